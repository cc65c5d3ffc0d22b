"""A hardware PWM output. The kernel keeps it running when its owner dies."""

import contextlib

from drivers.host import PwmChannel


class Pwm:
    def __init__(self, channel: PwmChannel, frequency_hz: float | None) -> None:
        """Starts at zero duty. With no frequency, it only switches the output off."""
        self._channel = channel
        self._period_ns = round(1e9 / frequency_hz) if frequency_hz else 0
        self.duty_ns = 0
        try:
            self._start()
        except BaseException:
            channel.close()
            raise

    def set(self, duty: float) -> None:
        """From 0 to 1."""
        if not 0 <= duty <= 1:
            raise ValueError(f"PWM duty {duty} is out of range")
        duty_ns = round(duty * self._period_ns)
        if duty_ns != self.duty_ns:
            self._channel.write("duty_cycle", str(duty_ns))
            self.duty_ns = duty_ns

    def close(self) -> None:
        """Left enabled at zero duty, the pin is driven low; disabled, its level is not assured."""
        try:
            self._zero()
        finally:
            self._channel.close()

    def _start(self) -> None:
        self._zero()  # first, since a period below the old duty is refused
        if self._period_ns:
            self._channel.write("period", str(self._period_ns))
            if self._channel.read("polarity") != "normal":  # or zero duty would be fully on
                self._channel.write("enable", "0")
                self._channel.write("polarity", "normal")
            self._channel.write("enable", "1")

    def _zero(self) -> None:
        try:
            self._channel.write("duty_cycle", "0")
        except OSError:
            # A channel that has never had a period refuses every write, and is off.
            if self._channel.read("period") != "0":
                with contextlib.suppress(OSError):
                    self._channel.write("enable", "0")
                raise
        self.duty_ns = 0
