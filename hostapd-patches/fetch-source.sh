#!/bin/sh
# Downloads Debian's source package "wpa" into DIR, without root and without
# touching apt's own state: the machine's binary sources are copied as deb-src.
set -eu

[ $# -eq 1 ] || { echo "usage: $0 DIR" >&2; exit 2; }
mkdir -p "$1"
dir=$(cd "$1" && pwd)
apt=$dir/apt
rm -rf "$apt"
mkdir -p "$apt/sources" "$apt/lists/partial" "$apt/cache"

main_list='' parts=''
eval "$(apt-config shell main_list Dir::Etc::sourcelist/f parts Dir::Etc::sourceparts/d)"

n=0
for file in "$main_list" "$parts"/*.list "$parts"/*.sources; do
    [ -r "$file" ] || continue
    n=$((n + 1))
    case $file in
    *.sources) sed -E 's/^[Tt]ypes:.*/Types: deb-src/' "$file" >"$apt/sources/$n.sources" ;;
    *) sed -En 's/^[[:space:]]*deb[[:space:]]/deb-src /p' "$file" >"$apt/sources/$n.list" ;;
    esac
done

private_apt() {
    apt-get -q -o Dir::Etc::sourcelist=/dev/null -o Dir::Etc::sourceparts="$apt/sources" \
        -o Dir::State::lists="$apt/lists" -o Dir::Cache="$apt/cache" \
        -o APT::Sandbox::User="$(id -un)" -o Acquire::Retries=3 "$@" >>"$apt/log" 2>&1
}

# A third-party repository without sources fails the update; only the download has to work.
private_apt update || true
cd "$dir"
if ! private_apt source --download-only wpa; then
    cat "$apt/log" >&2
    echo "$0: cannot download the source package wpa from this machine's apt sources" >&2
    exit 1
fi
rm -rf "$apt"
