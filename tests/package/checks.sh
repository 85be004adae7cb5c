# shellcheck shell=bash
# What the checks of packages and images share. Source this file.

# check WHAT COMMAND... ends the script unless the command succeeds.
check() {
    local what=$1
    shift
    printed=
    if ! "$@"; then
        printf '%s\nFAILED: %s\n' "$printed" "$what"
        exit 1
    fi
    echo "ok: $what"
}

not() {
    ! "$@"
}

# Tries the command each second, for three minutes at most.
eventually() {
    local deadline=$((SECONDS + 180))
    until "$@"; do
        ((SECONDS < deadline)) || return 1
        sleep 1
    done
}

# prints PATTERN COMMAND... succeeds if the command's output or errors match.
prints() {
    local pattern=$1
    shift
    printed=$("$@" 2>&1) || true
    [[ $printed =~ $pattern ]]
}
