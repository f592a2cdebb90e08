#!/bin/sh
# Prepares the radio lab in BUILD_DIR/lab: Debian's kernel, an initramfs, and Debian's own
# hostapd and wpa_supplicant under stock/. Packages are unpacked, never installed.
set -eu

[ $# -eq 1 ] || { echo "usage: $0 BUILD_DIR" >&2; exit 2; }
here=$(cd "$(dirname "$0")" && pwd)
mkdir -p "$1/lab"
lab=$(cd "$1/lab" && pwd)
PATH=$PATH:/usr/sbin:/sbin

# The guest cannot load modules on demand, so the ciphers of WPA2 and PMF are named here.
modules='virtio_pci virtio_console virtio_rng 9pnet_virtio 9p ctr ccm cmac ghash-generic gcm
mac80211_hwsim'

die() {
    echo "$0: $*" >&2
    exit 1
}

# apt with lists of its own: they are fresh, and updating them needs no root.
private_apt() {
    program=$1
    shift
    "$program" -q -o Dir::State::lists="$lab/apt/lists" -o Dir::Cache="$lab/apt/cache" \
        -o APT::Sandbox::User="$(id -un)" -o Acquire::Retries=3 "$@" 2>>"$lab/apt/log"
}

download() {
    echo "Downloading Debian's kernel, hostapd and wpa_supplicant for the radio lab"
    rm -rf "$lab/apt"
    mkdir -p "$lab/apt/lists/partial" "$lab/apt/cache" "$lab/apt/debs"
    private_apt apt-get update >/dev/null || true # an unrelated repository may be down
    kernel=$(private_apt apt-cache depends linux-image-amd64 |
        sed -n 's/^ *Depends: \(linux-image-.*\)/\1/p' | head -n 1)
    if [ -z "$kernel" ] || ! (cd "$lab/apt/debs" &&
        private_apt apt-get download "$kernel" hostapd wpasupplicant >/dev/null); then
        cat "$lab/apt/log" >&2
        die "cannot download linux-image-amd64, hostapd and wpasupplicant"
    fi
    mv "$lab/apt/debs" "$lab/debs"
    rm -rf "$lab/apt"
}

unpack_programs() {
    rm -rf "$lab/stock"
    for deb in "$lab"/debs/hostapd_*.deb "$lab"/debs/wpasupplicant_*.deb; do
        dpkg-deb -x "$deb" "$lab/stock"
    done
    # Debian 12 still ships some programs outside /usr.
    [ ! -d "$lab/stock/sbin" ] || cp -a "$lab/stock/sbin/." "$lab/stock/usr/sbin/"
}

build_initramfs() {
    tree=$lab/kernel
    root=$lab/initramfs
    rm -rf "$tree" "$root"
    mkdir -p "$root/bin" "$root/modules"
    dpkg-deb -x "$lab"/debs/linux-image-*.deb "$tree"
    [ -d "$tree/lib" ] || ln -s usr/lib "$tree/lib"
    version=$(ls "$tree/lib/modules")
    depmod -b "$tree" "$version"

    # shellcheck disable=SC2086 # one argument per module
    modprobe -C /dev/null -d "$tree" -S "$version" --show-depends -a $modules >"$tree/needed"
    sed -n 's/^insmod //p' "$tree/needed" | awk '!seen[$0]++' | while read -r module; do
        name=$(basename "$module" .xz)
        case $module in
        *.xz) busybox xzcat "$module" ;;
        *) cat "$module" ;;
        esac >"$root/modules/$name"
        echo "$name" >>"$root/modules/order"
    done

    cp "$(command -v busybox)" "$root/bin/busybox"
    install -m 755 "$here/inside/init.sh" "$root/init"
    (cd "$root" && find . | busybox cpio -o -H newc 2>/dev/null) >"$lab/initramfs.cpio"
    cp "$tree/boot/vmlinuz-$version" "$lab/vmlinuz"
    rm -rf "$tree" "$root"
}

[ "$(dpkg --print-architecture)" = amd64 ] ||
    die "the guest runs this machine's programs under qemu-system-x86_64, so it must be amd64"
if ! command -v busybox >/dev/null || ldd "$(command -v busybox)" >/dev/null 2>&1; then
    die "install busybox-static"
fi

exec 9>"$lab/lock"
flock 9

[ -d "$lab/debs" ] || download
inputs=$({ ls "$lab/debs"; cat "$here/prepare.sh" "$here/inside/init.sh"; } | sha256sum)
if [ "$inputs" != "$(cat "$lab/prepared" 2>/dev/null)" ]; then
    echo "Preparing the radio lab"
    rm -f "$lab/prepared"
    unpack_programs
    build_initramfs
    echo "$inputs" >"$lab/prepared"
fi

if ldd "$lab/stock/usr/sbin/wpa_supplicant" "$lab/stock/usr/sbin/hostapd" | grep 'not found' >&2
then
    die "install libdbus-1-3, libpcsclite1, libnl-genl-3-200 and libnl-route-3-200"
fi
