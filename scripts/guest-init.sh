#!/bin/busybox sh
# The first process of with-socketcan's guest. If a step fails, the kernel panics and no status is written.
# shellcheck shell=sh
set -e
/bin/busybox --install -s /bin
for module in /modules/*.ko; do
    insmod "$module"
done

shared=trans=virtio,version=9p2000.L,msize=524288
job=/host/run/job
mount -t 9p -o "$shared,ro,cache=loose" host /host
mount -t proc proc /host/proc
mount -t sysfs sys /host/sys
mount -t devtmpfs dev /host/dev
mount -t tmpfs run /host/run
mkdir -p /host/dev/pts "$job"
mount -t devpts pts /host/dev/pts
ln -s /proc/self/fd /host/dev/fd
mount -t 9p -o "$shared" job "$job"
mount -t 9p -o "$shared,cache=mmap" folder "/host$(cat "$job/folder")"

status=0
chroot /host /bin/bash /run/job/command </host/dev/null >"$job/output" 2>&1 || status=$?
echo "finished $status" >"$job/status"
sync
poweroff -f
