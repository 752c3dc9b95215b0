"""A scripted socketcand server that words its messages as the daemon does. See slcan_peer.py."""

from slcan_peer import HangUp, Peer


class SocketcandPeer(Peer):
    """Serves can0."""

    end = b">"
    greeting = b"< hi >"

    def __init__(self, *args, raw_mode_reply=b"< ok >"):
        super().__init__(*args)
        self.raw_mode_reply = raw_mode_reply
        self.spec = f"socketcand://127.0.0.1:{self.port}/can0"

    def encode(self, frame):
        identifier, data = frame.split("#")
        return f"< frame {identifier} 1700000000.000250 {data} >".encode()

    def on_message(self, message):
        words = message.split()
        if words[0] == "send":
            assert int(words[2]) == len(words[3:])
            self.on_frame(f"{words[1]}#{''.join(words[3:])}")
        elif message == "open can0":
            self.send(b"< ok >")
        elif message == "rawmode":
            self.send(self.raw_mode_reply)
        else:
            self.send(b"< error could not open bus >")
            raise HangUp
