# shellcheck shell=bash
# Building for a chosen architecture and Debian release, on any Debian host. Source this file after
# scripts/common.sh. Sysroots and builds go under TURNWATCH_WORK, by default build/package.

WORK=$(realpath -m "${TURNWATCH_WORK:-build/package}")
VERSION=$(sed -En 's/^project\(turnwatch VERSION ([0-9.]+).*/\1/p' CMakeLists.txt)
LINKER_FLAGS=-Wl,-z,relro,-z,now

# The program loads these only when it needs them, so dpkg-shlibdeps cannot see them.
declare -A LOADED_LIBRARIES=(
    [12]="libcurl4, libmicrohttpd12"
    [13]="libcurl4t64, libmicrohttpd12t64"
)

# Sets ARCH and RELEASES from words such as "arm64 13". They default to this machine's, and both.
read_target() {
    ARCH=$(dpkg --print-architecture)
    RELEASES=()
    local word
    for word in "$@"; do
        case $word in
        arm64 | armhf | amd64) ARCH=$word ;;
        12 | 13) RELEASES+=("$word") ;;
        *)
            echo "$0: unknown target '$word'; usage: $0 [arm64|armhf|amd64] [12|13]" >&2
            exit 2
            ;;
        esac
    done
    ((${#RELEASES[@]})) || RELEASES=(12 13)
}

suite_of() {
    if (($1 == 12)); then echo bookworm; else echo trixie; fi
}

# package_file NAME RELEASE
package_file() {
    echo "dist/$1_$VERSION+deb$2_$ARCH.deb"
}

# Unpacks the libraries' packages. Their lists of symbols go where dpkg-shlibdeps will look.
make_sysroot() {
    local release=$1 root=$TURNWATCH_SYSROOT packages link deb list
    packages=$(printf '%s\n' "${BUILD_PACKAGES[@]}" libcmocka-dev | grep -e '-dev$' | paste -sd ,)
    [[ $(cat "$root/packages" 2>/dev/null) != "$packages" ]] || return 0

    echo "Fetching the libraries of Debian $release for $ARCH" >&2
    as_root rm -rf "$root"
    as_root mmdebstrap --quiet --variant=extract --arch="$ARCH" --include="$packages" \
        --skip=essential/unlink,cleanup/apt/cache,output/dev,setup/mknod \
        "$(suite_of "$release")" "$root"
    as_root chown -R "$EUID" "$root"

    find "$root" -type l -lname '/*' | while read -r link; do
        ln -sfnr "$root$(readlink "$link")" "$link"
    done
    for link in lib lib64; do
        [[ -e $root/$link || ! -e $root/usr/$link ]] || ln -s "usr/$link" "$root/$link"
    done
    mkdir "$root/DEBIAN"
    for deb in "$root"/var/cache/apt/archives/*.deb; do
        for list in symbols shlibs; do
            dpkg-deb --info "$deb" "$list" >>"$root/DEBIAN/$list" 2>/dev/null || true
        done
        rm "$deb"
    done
    echo "$packages" >"$root/packages"
}

# Writes a script that runs one of the target's programs here, with the target's libraries.
make_emulator() {
    local root=$TURNWATCH_SYSROOT command
    local libraries=$root/lib/$TURNWATCH_TRIPLET:$root/usr/lib/$TURNWATCH_TRIPLET
    if [[ $ARCH == "$(dpkg --print-architecture)" ]]; then
        command=("$root/lib/$TURNWATCH_TRIPLET"/ld-linux*.so.? --library-path "$libraries")
    else
        install_packages qemu-user
        command=("qemu-${TURNWATCH_TRIPLET%%-*}" -L "$root" -E "LD_LIBRARY_PATH=$libraries")
    fi
    printf '#!/usr/bin/env bash\nexec %s "$@"\n' "${command[*]@Q}" >"$TURNWATCH_EMULATOR"
    chmod +x "$TURNWATCH_EMULATOR"
}

# Debian's own hardening flags. Its 32-bit libraries have a 64-bit time_t from release 13 on.
target_flags() {
    local release=$1
    echo -n "-fstack-protector-strong -U_FORTIFY_SOURCE -D_FORTIFY_SOURCE=2"
    echo -n " -ffile-prefix-map=$PWD=. -U_TIME_BITS"
    if [[ $ARCH == armhf && $release != 12 ]]; then
        echo -n " -D_FILE_OFFSET_BITS=64 -D_TIME_BITS=64"
    fi
}

# build_target RELEASE [CMAKE_OPTION...] builds in TARGET_BUILD, which it sets.
build_target() {
    local release=$1 unit_dir=lib/systemd/system
    shift
    ((release > 12)) || unit_dir=/lib/systemd/system
    install_packages "${BUILD_PACKAGES[@]}" dpkg-dev mmdebstrap
    install_node_modules

    TARGET_BUILD=$WORK/$ARCH-$release/build
    TURNWATCH_TRIPLET=$(dpkg-architecture -a "$ARCH" -q DEB_HOST_GNU_TYPE 2>/dev/null)
    export TURNWATCH_TRIPLET TURNWATCH_SYSROOT=$WORK/$ARCH-$release/sysroot
    export TURNWATCH_EMULATOR=$WORK/$ARCH-$release/emulate
    if [[ $ARCH != "$(dpkg --print-architecture)" ]]; then
        install_packages "gcc-${TURNWATCH_TRIPLET//_/-}" "libc6-dev-$ARCH-cross"
    fi
    mkdir -p "$TARGET_BUILD"
    make_sysroot "$release"
    make_emulator

    echo "Building for Debian $release on $ARCH" >&2
    CFLAGS=$(target_flags "$release") LDFLAGS=$LINKER_FLAGS \
        build "$TARGET_BUILD" -DCMAKE_TOOLCHAIN_FILE="$PWD/packaging/toolchain.cmake" \
        -DCMAKE_INSTALL_PREFIX=/usr -DCMAKE_INSTALL_LIBDIR="lib/$TURNWATCH_TRIPLET" \
        -DCMAKE_SKIP_RPATH=ON -DTURNWATCH_SERVICE=ON -DTURNWATCH_UNIT_DIR="$unit_dir" \
        -DTURNWATCH_UPLOT_DIR="$PWD/node_modules/uplot" "$@"
}

# libraries_needed RELEASE PROGRAM [DPKG_SHLIBDEPS_OPTION...] prints them as a Depends field.
libraries_needed() {
    local release=$1 scratch linked
    shift
    scratch=$(mktemp -d)
    mkdir "$scratch/debian"
    echo "Source: turnwatch" >"$scratch/debian/control"
    linked=$(cd "$scratch" && DEB_HOST_ARCH=$ARCH dpkg-shlibdeps -O "$@") || return
    rm -r "$scratch"
    echo "${linked#shlibs:Depends=}, ${LOADED_LIBRARIES[$release]}"
}
