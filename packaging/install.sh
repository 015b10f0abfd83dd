#!/bin/sh
# Installs or upgrades eeb-proxy from the unpacked Linux archive, as the .deb would.
set -eu
cd "$(dirname "$0")"
root=${DESTDIR:-}
if [ -z "$root" ] && [ "$(id -u)" != 0 ]; then
	echo "only root may install: repeat the command with sudo" >&2
	exit 1
fi
umask 022

install -D -m 0755 eeb-proxy "$root/usr/bin/eeb-proxy"
install -D -m 0644 systemd/eeb-proxy.service "$root/etc/systemd/system/eeb-proxy.service"
mkdir -p "$root/usr/share/doc/eeb-proxy"
cp -R README.md config.example.toml THIRD-PARTY-LICENSES.txt docs "$root/usr/share/doc/eeb-proxy"
DPKG_ROOT=$root sh systemd/setup.sh configure
