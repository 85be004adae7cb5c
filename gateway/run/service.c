#include "gateway/run/service.h"

#include <errno.h>
#include <poll.h>
#include <signal.h>
#include <stddef.h>
#include <stdlib.h>
#include <string.h>
#include <sys/signalfd.h>
#include <sys/socket.h>
#include <sys/un.h>
#include <unistd.h>

#include "adapters/clock.h"
#include "model/text.h"

int signals_open(struct tw_error *err)
{
    signal(SIGPIPE, SIG_IGN);
    signal(SIGXFSZ, SIG_IGN); /* a file size limit is a full disk, not a reason to die */
    const int numbers[] = {SIGTERM, SIGINT, SIGHUP};
    sigset_t wanted;
    sigemptyset(&wanted);
    for (size_t i = 0; i < 3; i++)
        sigaddset(&wanted, numbers[i]);
    pthread_sigmask(SIG_BLOCK, &wanted, NULL);

    int descriptor = signalfd(-1, &wanted, SFD_NONBLOCK | SFD_CLOEXEC);
    if (descriptor < 0)
        tw_error_set(err, TW_ERROR_RUNTIME, "cannot watch for signals: %s", strerror(errno));
    return descriptor;
}

int signals_take(int descriptor)
{
    struct signalfd_siginfo info;
    return read(descriptor, &info, sizeof info) == sizeof info ? (int)info.ssi_signo : 0;
}

int signals_await(int descriptor, int64_t deadline_ns)
{
    int number;
    while ((number = signals_take(descriptor)) == 0 && clock_now_ns() < deadline_ns)
        poll(&(struct pollfd){.fd = descriptor, .events = POLLIN}, 1, clock_ms_until(deadline_ns));
    return number;
}

/* One datagram is all of the protocol, which systemd keeps stable so that programs need not
 * load libsystemd and the libraries behind it. */
void service_notify(const char *notice)
{
    const char *path = getenv("NOTIFY_SOCKET");
    struct sockaddr_un address = {.sun_family = AF_UNIX};
    if (!path || !path[0] || !tw_text_copy(address.sun_path, sizeof address.sun_path, path))
        return;
    if (path[0] == '@')
        address.sun_path[0] = '\0';
    int fd = socket(AF_UNIX, SOCK_DGRAM | SOCK_CLOEXEC | SOCK_NONBLOCK, 0);
    if (fd < 0)
        return;
    sendto(fd, notice, strlen(notice), MSG_NOSIGNAL, (const struct sockaddr *)&address,
           (socklen_t)(offsetof(struct sockaddr_un, sun_path) + strlen(path)));
    close(fd);
}

int64_t service_watchdog_period_ns(void)
{
    const char *text = getenv("WATCHDOG_USEC");
    double microseconds;
    if (!text || !tw_parse_number(text, &microseconds) || microseconds <= 0 || microseconds > 1e12)
        return 0;
    return tw_nanoseconds(microseconds / 1e6 / 3);
}
