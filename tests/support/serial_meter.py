"""A simulated meter on a pseudo-terminal. Its second field reads 100 + 3·t."""

import os
import select
import termios
import threading
import tty


class SerialMeter:
    """Wants 19200 baud and commands that end in CR. Replies end in CR LF."""

    def __init__(self, link):
        self.address, self._link, self.heard = f"ASRL{link}::INSTR", link, []
        self._thread = None
        self.plug_in()

    def plug_in(self):
        """As a USB adapter does, it comes back as a new device under the old name."""
        near, self._far = os.openpty()
        tty.setraw(self._far)
        self._link.symlink_to(os.ttyname(self._far))
        self._is_on = True
        self._thread = threading.Thread(target=self._serve, args=[near], daemon=True)
        self._thread.start()

    def close(self):
        if self._is_on:
            self._is_on = False
            self._thread.join()
            self._link.unlink()
            os.close(self._far)

    @property
    def stop_bits(self):
        return 2 if termios.tcgetattr(self._far)[2] & termios.CSTOPB else 1

    def _serve(self, near):
        t, rest = 0.0, b""
        while self._is_on:
            if not select.select([near], [], [], 0.02)[0]:
                continue
            *lines, rest = (rest + os.read(near, 1024)).split(b"\r")
            for line in lines if termios.tcgetattr(self._far)[4] == termios.B19200 else ():
                self.heard.append(command := line.decode())
                t = float(command[4:]) if command.startswith("DEL ") else t
                replies = {"*IDN?": "Simulated,Serial meter", "READ?": f"21.5,{100 + 3 * t},0"}
                if command in replies:
                    os.write(near, replies[command].encode() + b"\r\n")
        os.close(near)
