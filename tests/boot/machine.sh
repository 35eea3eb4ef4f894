# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=bash
#
# The guest as a machine: its disks, its power and its console. The disks are
# files in the current folder, and the console is written to $console.
# shellcheck disable=SC2154

ALL_DISKS=(root root-ssd home home-ssd data data-ssd)
ROOT_UUID=0f0f0f0f-0000-4000-8000-000000000001
SRV_UUID=0f0f0f0f-0000-4000-8000-000000000002
# For one thing to happen on the console. Without KVM, an initramfs takes minutes.
PATIENCE=1200
# A busy host must not look like a broken guest. QEMU translates a program anew
# for each address that it is loaded at.
SPEED_OPTIONS=(mitigations=off cryptomgr.notests no_timer_check tsc=reliable nosoftlockup
	rcupdate.rcu_cpu_stall_timeout=120 norandmaps init_on_alloc=0 audit=0)

# partition DISK IDENTIFIER MIB...: the first begins at 1 MiB, and its PARTUUID is IDENTIFIER-01.
partition() {
	truncate -s $(($(IFS=+ && echo "${*:3}") + 1))M "$1.img"
	printf 'label-id: 0x%s\n%s\n' "$2" "$(printf 'size=%sMiB\n' "${@:3}")" | sfdisk -q "$1.img"
}

# make_disks TREE
make_disks() {
	partition root 0000000a 1536
	partition root-ssd 0000000b 128
	partition data 0000000c 64 64
	partition data-ssd 0000000d 32 32
	truncate -s 64M home.img home-ssd.img
	truncate -s 256M boot.img

	# Linked, so that the tree keeps what the guest does without.
	cp -al "$1" files
	mkfs.ext4 -q -L boot -d files/boot boot.img
	rm -r files/{boot/*,usr/{src,include,lib/gcc},var/{cache,lib/apt/lists}/*}
	mkfs.ext4 -q -U "$ROOT_UUID" -E offset=$((1 << 20)) -d files root.img 1536M
	rm -r files
	mkfs.ext4 -q -L home home.img
	mkfs.ext4 -q -U "$SRV_UUID" -E offset=$((1 << 20)) data.img 64M
}

# release SERIES: as in 6.1.0-59-cloud-amd64
release() {
	basename "$tree/lib/modules/$1".*
}

from_boot_disk() {
	debugfs -R "cat /$1" boot.img 2>/dev/null
}

device() {
	echo "virtio-blk-pci,drive=$1,serial=$1,id=$1-slot"
}

# power_on SERIES DISK...: the kernel names the disks in that order. The
# variables initrd and options may name another initramfs, and kernel options.
power_on() {
	local disk qemu=(-accel tcg -cpu Westmere)

	! kvm_usable || qemu=(-accel kvm -cpu host -smp 2)
	from_boot_disk "vmlinuz-$(release "$1")" >vmlinuz
	from_boot_disk "initrd.img-$(release "$1")" >initrd
	# On a disk of its own, so that a step can be changed and run again.
	cp "$TOP/tests/boot/guest-step" step.img
	truncate -s %4K step.img
	for disk in "${ALL_DISKS[@]}" boot step; do
		qemu+=(-drive "if=none,format=raw,id=$disk,file=$disk.img")
	done
	for disk in "${@:2}" boot step; do
		qemu+=(-device "$(device "$disk")")
	done
	rm -f {console,monitor}.{in,out}
	mkfifo console.in monitor.in
	ln -s "$console" console.out
	ln -s /dev/null monitor.out
	qemu-system-x86_64 "${qemu[@]}" -nodefaults -display none -nic none -no-reboot -m 1024 \
		-kernel vmlinuz -initrd "${initrd:-initrd}" -serial pipe:console \
		-monitor pipe:monitor -append "root=UUID=$ROOT_UUID ro console=ttyS0 quiet \
		systemd.show_status=no ${SPEED_OPTIONS[*]} test_step=$step ${options-}" &
	guest=$!
	seen=0
}

# await REGEX: on the console, after the line that was last awaited.
await() {
	local deadline=$((SECONDS + PATIENCE)) alive=yes line

	while ((SECONDS < deadline)); do
		kill -0 "$guest" 2>/dev/null || alive=''
		line=$(grep -anE "$1" "$console" | awk -F: -v seen="$seen" '$1 > seen && !n++ { print $1 }' ||
			true)
		[[ $line ]] && seen=$line && return
		[[ $alive ]] || die "the guest stopped before it showed \"$1\""
		sleep 1
	done
	die "the console did not show \"$1\""
}

await_success() {
	await '^step passed'
	await 'reboot: Power down'
	wait "$guest"
	guest=
}

pull_the_plug() {
	kill -KILL "$guest" 2>/dev/null || true
	wait "$guest" 2>/dev/null || true
	guest=
}

plug_in() {
	echo "device_add $(device "$1")" >monitor.in
}

unplug() {
	echo "device_del $1-slot" >monitor.in
}

type_in() {
	echo "$1" >console.in
}
