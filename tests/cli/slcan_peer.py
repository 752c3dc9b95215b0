"""Scripted adapters, on loopback TCP or a pty. Frames are written as in a candump log: "620#4000100000000000".

    with SlcanPeer(lambda frame: ["5A0#4300100091010000"]) as peer:
        canmem("-b", peer.spec, "sdo", "read", ...)
    assert peer.frames == [...]
"""

import os
import select
import socket
import threading
import time
import tty


class HangUp(Exception):
    """Raised by a script to unplug the adapter."""


class Peer:
    """A thread that serves one client after another. `answer(frame)` returns or yields the replies, or None: a str is a
    frame, bytes go out as they are, and a number is a pause in seconds. All that was sent is in once `with` has ended.
    """

    end = b""  # of a message
    greeting = b""

    def __init__(self, answer=lambda frame: None, pty=False):
        self.answer = answer
        self.messages, self.frames = [], []
        self.stopping = threading.Event()
        self.failure = self.listener = self.fd = None
        if pty:
            self.fd, self.terminal = os.openpty()
            tty.setraw(self.terminal)
            self.address = os.ttyname(self.terminal)
        else:
            self.listener = socket.create_server(("127.0.0.1", 0))
            self.port = self.listener.getsockname()[1]
            self.address = f"tcp://127.0.0.1:{self.port}"
        self.thread = threading.Thread(target=self._run, daemon=True)

    def __enter__(self):
        self.thread.start()
        return self

    def __exit__(self, *_):
        self.stopping.set()
        self.thread.join()
        if self.listener:
            self.listener.close()
        else:
            os.close(self.terminal)
        if self.failure:
            raise self.failure

    def encode(self, frame):
        raise NotImplementedError

    def on_message(self, message):
        raise NotImplementedError

    def on_frame(self, frame):
        self.frames.append(frame)
        for reply in self.answer(frame) or ():
            self.send(reply)

    def send(self, reply):
        if isinstance(reply, (int, float)):
            self.stopping.wait(reply)
            return
        data = self.encode(reply) if isinstance(reply, str) else reply
        while data:
            if select.select([], [self.fd], [], 0.02)[1]:
                data = data[os.write(self.fd, data) :]
            elif self.stopping.is_set():
                raise HangUp

    def _is_readable(self, source):
        while True:
            last_look = self.stopping.is_set()
            if select.select([source], [], [], 0 if last_look else 0.02)[0]:
                return True
            if last_look:
                return False

    def _serve(self):
        os.set_blocking(self.fd, False)
        pending = b""
        try:
            self.send(self.greeting)
            while self._is_readable(self.fd) and (data := os.read(self.fd, 4096)):
                *messages, pending = (pending + data).split(self.end)
                for message in messages:
                    self.messages.append(message.decode().strip("< "))
                    self.on_message(self.messages[-1])
        except (HangUp, ConnectionError):
            pass
        finally:
            os.close(self.fd)

    def _run(self):
        try:
            if not self.listener:
                self._serve()
            while self.listener and self._is_readable(self.listener):
                connection, _ = self.listener.accept()
                connection.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
                self.fd = connection.detach()
                self._serve()
        except Exception as failure:
            self.failure = failure


class SlcanPeer(Peer):
    """`frame_reply` follows each frame. `replies` maps a command to its reply, which is otherwise `command_reply`."""

    end = b"\r"

    def __init__(self, *args, frame_reply=b"", command_reply=b"\r", replies=None, **options):
        super().__init__(*args, **options)
        self.frame_reply, self.command_reply, self.replies = frame_reply, command_reply, replies or {}
        self.spec = f"slcan:{self.address}"
        self.arrivals = {}

    def encode(self, frame):
        identifier, data = frame.split("#")
        line = f"r{identifier}{data[1:] or 0}" if data[:1] == "R" else f"t{identifier}{len(data) // 2}{data}"
        return f"{line.upper() if len(identifier) == 8 else line}\r".encode()

    def on_message(self, message):
        self.arrivals[message] = time.time()
        if not message.startswith(tuple("tTrR")):
            self.send(self.replies.get(message, self.command_reply))
            return
        end = 9 if message[0] in "TR" else 4
        data = f"R{message[end]}".rstrip("0") if message[0] in "rR" else message[end + 1 :]
        self.send(self.frame_reply)
        self.on_frame(f"{message[1:end]}#{data}")
