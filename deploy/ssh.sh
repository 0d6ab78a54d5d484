#!/usr/bin/env bash
# A scheduler here and a worker on each host, until Ctrl-C:
#   deploy/ssh.sh OWN_IP HOST_IP...
# DASK names the `dask` command, the same on every host. SSH names the ssh command and its options.
set -euo pipefail
own=${1:?give the address of this machine, then those of the hosts}
shift
dask=${DASK:-dask}
trap 'kill $(jobs -p) 2>/dev/null' EXIT

"$dask" scheduler --host "$own" --port 8786 --no-dashboard --dashboard-address "$own:0" &
for host in "$@"; do
  # With a terminal (-tt), the worker ends when its connection does.
  ${SSH:-ssh} -n -tt "$host" "$dask" worker "tcp://$own:8786" \
    --host "$host" --no-dashboard --dashboard-address "$host:0" &
done
echo "Use: hopyard run SCENARIO --cluster tcp://$own:8786"
wait
