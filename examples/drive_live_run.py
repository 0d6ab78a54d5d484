"""Start a run, kill the relay that node 10 relies on, and wait for it to choose another."""

import subprocess
import sys

import hopyard

# Port 0 is any free port. The run prints the one that it took.
RUN = "run grid --clock virtual --speed 5 --api 127.0.0.1:0 --set duration=1h --set events=[]"


def wait_for_relay(client, dead=None):
    """Node 10's next hop toward node 14, once it has one that is not the dead one."""
    while True:
        for route in client.node(10)["routes"]:
            if route["dst"] == 14 and route["next_hop"] != dead:
                return route["next_hop"]
        client.wait_until(client.status()["time_s"] + 0.5)


command = [sys.executable, "-m", "hopyard", *RUN.split()]
with subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as run:
    try:
        address = next(line for line in run.stdout if line.startswith("API:")).split()[1]
        client = hopyard.Client(address)
        client.wait_until(5)
        relay = wait_for_relay(client)
        killed_s = client.inject("kill", node=relay)["at_s"]
        print(f"Killed node {relay} at {killed_s:.1f} s")
        print(f"Node 10 now sends through node {wait_for_relay(client, dead=relay)}")
    finally:
        run.terminate()  # it ends as after Ctrl-C, and writes its results
        run.communicate()
