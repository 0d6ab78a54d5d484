"""The ceiling: a hub and its processes that do nothing but echo msgpack over UDP on uvloop."""

import asyncio
import os
import signal
import socket

import msgpack
import uvloop

PROCESSES, SECONDS = 50, 3


class Echo(asyncio.DatagramProtocol):
    count = 0

    def connection_made(self, transport):
        self.transport = transport

    def datagram_received(self, data, sender):
        self.count += 1
        self.transport.sendto(msgpack.packb(msgpack.unpackb(data)), sender)


def bound():
    sock = socket.socket(socket.AF_INET, socket.SOCK_DGRAM)
    sock.bind(("127.0.0.1", 0))
    return sock


async def serve(sock, seconds, peers=()):
    _, echo = await asyncio.get_running_loop().create_datagram_endpoint(Echo, sock=sock)
    for peer in peers:
        echo.transport.sendto(msgpack.packb([1, 2, bytes(64)]), peer)
    await asyncio.sleep(1)
    before = echo.count
    await asyncio.sleep(seconds)
    return (echo.count - before) / seconds


def round_trips_a_second():
    peers = {}
    try:
        for _ in range(PROCESSES):
            with bound() as sock:
                if not (pid := os.fork()):
                    uvloop.run(serve(sock, SECONDS + 10))
                    os._exit(0)
                peers[pid] = sock.getsockname()
        return uvloop.run(serve(bound(), SECONDS, peers.values()))
    finally:
        for pid in peers:
            os.kill(pid, signal.SIGKILL)
            os.waitpid(pid, 0)


if __name__ == "__main__":
    print(round(round_trips_a_second()))
