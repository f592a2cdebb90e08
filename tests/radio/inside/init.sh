#!/bin/busybox sh
# shellcheck shell=sh
# The guest's first process: loads the modules, mounts the host's files and runs server.py.
set -e

/bin/busybox mkdir -p /host /shared
/bin/busybox --install -s /bin
export PATH=/bin

while read -r module; do
    case $module in
    mac80211_hwsim.ko) insmod "/modules/$module" radios=4 ;;
    *) insmod "/modules/$module" || true ;; # some need a processor feature and are optional
    esac
done </modules/order

options=trans=virtio,version=9p2000.L,msize=262144
mount -t 9p -o "$options,ro,cache=loose" host /host
mount -t 9p -o "$options" shared /shared
{ read -r shared; read -r server; } </shared/.boot

mount -t proc proc /host/proc
mount -t sysfs sysfs /host/sys
mount -t devtmpfs dev /host/dev
mount -t tmpfs -o mode=755 run /host/run
mkdir -p "/host$shared" /host/run/tmp
mount --move /shared "/host$shared"

# switch_root rather than chroot: "ip netns" needs the root to be a mount point.
exec env -i PATH=/usr/sbin:/usr/bin:/sbin:/bin HOME=/run/tmp TMPDIR=/run/tmp LANG=C.UTF-8 \
    /bin/busybox switch_root /host /usr/bin/python3 -S -B "$server"
