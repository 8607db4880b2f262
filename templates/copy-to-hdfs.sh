#!/usr/bin/env bash
# Copies a lake's tables to a folder beside the destination, checks them, and only then swaps the two folders.
# Arguments: hdfs://DESTINATION s3://LAKE s3://LIST_OF_TABLES s3://LEASE LEASE_TOKEN FILES BYTES MOST_PERCENT_OF_HDFS
# It is sent as one line, so keep to one command on each, and put no comment after a command.
set -o pipefail
destination=$1
lake=$2
list=$3
lease=$4
token=$5
files=$6
bytes=$7
percent=$8
# It holds the lake's address and a listing of the copy. Spark passes over a name that starts with _.
mark=_emr-etl-copy
drafts="${destination%/*}/.${destination##*/}.emr-etl"
draft="$drafts-$token"
slashes=${destination//[^\/]/}

fail() {
  echo "emr-etl: $*"
  exit 1
}

# A line for each file and folder below this one: - or d, its size, and its path from there.
# A line of another form is kept as it is, and so counts as someone else's.
listing() {
  hadoop fs -ls -R "$1" | sed -E "s|^([-d])(\S+\s+){4}([0-9]+) [^/]*(/[^/]*){${#slashes}}/|\1 \3 |" | sed "/^- [0-9]* $mark$/d"
}

check_destination() {
  held=$(listing "$destination") || exit 1
  [ -n "$held" ] || return 0
  ours=$(hadoop fs -cat "$destination/$mark" 2>/dev/null)
  foreign=$(sort <<<"$held" | comm -23 - <(sort <<<"$ours") | sed -n 1p | cut -d ' ' -f 3-) || exit 1
  [ -z "$foreign" ] || fail "It holds $foreign, which no earlier copy put there. Move that away, or give another folder."
  [ "${ours%%$'\n'*}" = "$lake" ] || fail "It holds a copy of another lake. Delete that, or give another folder."
}

hadoop fs -mkdir -p "$destination" || exit 1
check_destination

hadoop fs -rm -r -f -skipTrash "$drafts-*" >/dev/null || exit 1
copies=$(hdfs getconf -confKey dfs.replication) || exit 1
space=$(hadoop fs -df "$destination" | tail -n 1) || exit 1
read -r _ size used _ <<<"$space"
freed=$(awk '{ sum += $2 } END { printf "%.0f", sum }' <<<"$held")
share=$(((used + (bytes - freed) * copies) * 100 / size))
[ "$share" -lt 100 ] || fail "The tables do not fit in HDFS. Use a cluster with larger disks (DISK_SIZE)."
[ "$share" -lt "$percent" ] ||
  fail "HDFS would be $share% full, and from $percent% on EMR never ends an idle cluster. Raise DISK_SIZE, or name a cluster in CLUSTER_ID and end it yourself."

trap 'hadoop fs -rm -r -f -skipTrash "$draft" "$draft.old" &>/dev/null' EXIT
trap 'exit 143' TERM INT HUP
names=$(aws s3 cp "$list" -) || exit 1
mapfile -t tables <<<"$names"
hadoop fs -mkdir "$draft" || exit 1
hadoop fs -cp -d -t 16 "${tables[@]}" "$draft" || exit 1

# The token stays in the lease until another driver takes it, and only a driver with the lease changes the tables.
holder=$(aws s3 cp "$lease" -) || exit 1
[[ $holder == *"$token"* ]] || fail "Another driver has had the lake since the copy began."
copied=$(listing "$draft") || exit 1
found=$(awk '/^-/ && $2 > 0 && !/\/[._][^\/]*$/ { n++; sum += $2 } END { printf "%d %.0f", n, sum }' <<<"$copied")
[ "$found" = "$files $bytes" ] ||
  fail "The tables' folders hold ${found% *} files of ${found#* } bytes, but $files of $bytes were published. Rebuild them with --full-refresh --overwrite."
printf '%s\n' "$lake" "$copied" | hadoop fs -put - "$draft/$mark" || exit 1

# Someone may have written there during the copy.
check_destination
trap '' TERM INT HUP
hadoop fs -mv "$destination" "$draft.old" || exit 1
if ! hadoop fs -mv "$draft" "$destination"; then
  hadoop fs -mv "$draft.old" "$destination"
  exit 1
fi
