"""One tick: guards, end conditions, meter and regulator. No I/O; time is an argument."""
