"""Makes the network namespaces, without root. None has a link to the host's.

    a node's namespace             the hidden namespace
    programs ── wlan0 ═══ veth ═══ far end ── packet socket ── the node's daemon

A socket stays in the namespace in which it was made, so the daemon's UDP socket works on.
"""

import array
import contextlib
import fcntl
import os
import socket
import struct
from pathlib import Path

from emulator.wire.ip import NETWORK, PREFIX, ip_of, mac_of
from node_daemon.ip import linux
from node_daemon.ip.interface import EVERY_PROTOCOL, Interface
from node_daemon.ip.netlink import Netlink
from node_daemon.ip.plan import Plan

_LOOPBACK, _WLAN = 1, ("wlan0", 2)
_FAR_MTU = 65_535  # so that a program that raises its own MTU loses nothing unseen
_LAST_RESORT = 1_000_000  # a metric behind that of any routing daemon
_ETHTOOL, _SET_TX_CHECKSUM = 0x8946, 0x17

# A new namespace takes many of these from the host, which would then show in results.
_EVERY_NODE = {
    "ipv4/tcp_congestion_control": "reno",  # the one that every host allows
    **{f"ipv4/conf/{link}/rp_filter": "0" for link in ("all", "default")},
    **{f"ipv4/conf/{link}/send_redirects": "0" for link in ("all", "default")},
    **{f"ipv4/conf/{link}/accept_redirects": "0" for link in ("all", "default")},
}
_NO_IPV6 = {"ipv6/conf/default/disable_ipv6": "1"}
_HOST = {"ipv4/ip_forward": "0", **_NO_IPV6}
_ROUTER = {
    "ipv4/ip_forward": "1",
    "ipv6/conf/all/forwarding": "1",
    "ipv6/conf/default/accept_dad": "0",  # or the address comes only after a second or two
}


class Ground:
    """What the nodes of one template share. Make it before any thread exists."""

    def __init__(self, plan: Plan) -> None:
        self.plan = plan
        with linux.step("a look at /proc"):
            self.machine = linux.machine()
        uid, gid = os.geteuid(), os.getegid()
        with linux.step("a new user namespace"):
            linux.unshare("user")
        with linux.step("to map this user to root in a new user namespace"):
            for name, text in (
                ("setgroups", "deny"),
                ("uid_map", f"0 {uid} 1"),
                ("gid_map", f"0 {gid} 1"),
            ):
                Path("/proc/self", name).write_text(text)
        with linux.step("a new network namespace"):
            linux.prctl(linux.SUBREAPER, 1)  # so that the template can wait for every node's init
            self._hidden = _make_hidden_namespace()

    def move_in(self, node: int, ident: int) -> Interface:
        """Put this process in a new namespace with the node's `wlan0`. `ident` is never reused."""
        plan = self.plan
        # Ends with equal indexes would get their carrier only at the kernel's leisure.
        far = f"far{ident}", _WLAN[1] + 1 + ident
        with linux.step("a packet socket"):
            linux.setns(self._hidden)
            outside, sock = Netlink(), socket.socket(socket.AF_PACKET, socket.SOCK_RAW, 0)
        with linux.step("a new network namespace"):
            linux.unshare("net")
        with linux.step("to change a new network namespace's settings"):
            _configure(_EVERY_NODE | (_ROUTER if plan.in_kernel else _HOST))
        with linux.step("a veth pair for wlan0"), outside.sock:
            inside = Netlink()
            inside.add_veth(_WLAN, mac_of(node), far, _FAR_MTU, self._hidden)
            _compute_checksums_in_software()
            outside.set_up(far[1])
            sock.bind((far[0], EVERY_PROTOCOL))
            inside.set_up(_LOOPBACK)
            inside.set_up(_WLAN[1], arp=plan.in_kernel)
            # Routing daemons announce an interface's prefix, which must then be the node alone.
            inside.add_address(_WLAN[1], ip_of(node), 32 if plan.in_kernel else PREFIX)
            if plan.in_kernel and plan.on_link:
                inside.add_link_route(_WLAN[1], NETWORK, PREFIX, _LAST_RESORT)
        os.close(self._hidden)
        return Interface(sock, inside, plan, node)


def _make_hidden_namespace() -> int:
    """In a child, since a process that leaves the host's network cannot go back."""
    ours, theirs = socket.socketpair()
    if not (pid := os.fork()):
        code = 0
        try:
            linux.unshare("net")
            _configure(_HOST)
            socket.send_fds(theirs, [b"."], [os.open("/proc/self/ns/net", os.O_RDONLY)])
        except OSError as error:
            code = error.errno or 1
        finally:
            os._exit(code)
    with ours, theirs:
        if code := os.waitstatus_to_exitcode(os.waitpid(pid, 0)[1]):
            raise OSError(code, os.strerror(code))
        return socket.recv_fds(ours, 1, 1)[1][0]


def _configure(settings: dict[str, str]) -> None:
    for name, value in settings.items():
        with contextlib.suppress(FileNotFoundError):  # a kernel without IPv6
            descriptor = os.open(f"/proc/sys/net/{name}", os.O_WRONLY)
            os.write(descriptor, value.encode())
            os.close(descriptor)


def _compute_checksums_in_software() -> None:
    """Else TCP's are left for a card to fill in. This also ends segmentation offload."""
    command = array.array("I", [_SET_TX_CHECKSUM, 0])
    with socket.socket(socket.AF_INET, socket.SOCK_DGRAM) as sock:
        fcntl.ioctl(
            sock, _ETHTOOL, struct.pack("16sP16x", _WLAN[0].encode(), command.buffer_info()[0])
        )
