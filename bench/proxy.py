"""A proxy on loopback that makes a server seem far away, and counts round trips."""

import contextlib
import queue
import socket
import threading
import time


class DelayingProxy:
    """Holds back all bytes by the same time each way, so that what is sent together arrives together."""

    def __init__(self, server: tuple[str, int] | str, delay_ms: float) -> None:
        """`server` is an address, or the path of a socket."""
        self.round_trips = 0  # how often a client has spoken after hearing from the server
        self._server = server
        self._delay = delay_ms / 1000
        self._client_spoke_last = False
        self._listener = socket.create_server(("127.0.0.1", 0))
        self._sockets = [self._listener]
        self.port: int = self._listener.getsockname()[1]
        threading.Thread(target=self._accept, daemon=True).start()

    def __enter__(self) -> "DelayingProxy":
        return self

    def __exit__(self, *_: object) -> None:
        self.cut()

    def cut(self) -> None:
        for own in self._sockets:
            with contextlib.suppress(OSError):
                own.shutdown(socket.SHUT_RDWR)
            own.close()

    def _accept(self) -> None:
        with contextlib.suppress(OSError):
            while True:
                client, _ = self._listener.accept()
                server = socket.socket(socket.AF_UNIX if isinstance(self._server, str) else socket.AF_INET)
                self._sockets += [client, server]
                server.connect(self._server)
                for source, target in ((client, server), (server, client)):
                    if target.family == socket.AF_INET:
                        target.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
                    held: queue.SimpleQueue[tuple[float, bytes]] = queue.SimpleQueue()
                    threading.Thread(target=self._read, args=(source, held), daemon=True).start()
                    threading.Thread(target=self._write, args=(held, target, source is client), daemon=True).start()

    def _read(self, source: socket.socket, held: "queue.SimpleQueue[tuple[float, bytes]]") -> None:
        with contextlib.suppress(OSError):
            while data := source.recv(1 << 20):
                held.put((time.monotonic() + self._delay, data))
        held.put((0, b""))

    def _write(self, held: "queue.SimpleQueue[tuple[float, bytes]]", target: socket.socket, from_client: bool) -> None:
        with contextlib.suppress(OSError):
            for due, data in iter(held.get, (0, b"")):
                time.sleep(max(0, due - time.monotonic()))
                self.round_trips += from_client and not self._client_spoke_last
                self._client_spoke_last = from_client
                target.sendall(data)
            target.shutdown(socket.SHUT_WR)
