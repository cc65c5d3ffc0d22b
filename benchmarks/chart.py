"""Step responses as an SVG picture."""

_WIDTH, _HEIGHT, _LEFT, _TOP = 330, 210, 44, 28
_PLOT_WIDTH, _PLOT_HEIGHT = 270, 140
_COLOURS = ("#0b62a4", "#c2570c")
_TOP_SHARE = 1.1


def draw(panels):
    """Each panel is a title, its length in seconds, and traces by name, as shares of the target."""
    width = _WIDTH * len(panels)
    body = [
        f'<g transform="translate({index * _WIDTH + _LEFT} {_TOP})">\n{_panel(*panel)}\n</g>'
        for index, panel in enumerate(panels)
    ]
    return (
        f'<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 {width} {_HEIGHT}" width="{width}" '
        'font-family="sans-serif" font-size="11" role="img">\n'
        "<title>Simulated step responses</title>\n"
        '<rect width="100%" height="100%" fill="#fff"/>\n' + "\n".join(body) + "\n</svg>\n"
    )


def _panel(title, length_s, traces):
    parts = [f'<text y="-12" font-weight="bold">{title}</text>']
    for share in (0, 0.5, 1):
        parts.append(f'<path d="M0 {_y(share)}h{_PLOT_WIDTH}" stroke="#ccc"/>')
        parts.append(f'<text x="-5" y="{_y(share) + 4}" text-anchor="end">{share:.0%}</text>')
    for step in range(5):
        place = f'x="{_PLOT_WIDTH * step / 4}" y="{_PLOT_HEIGHT + 16}"'
        parts.append(f'<text {place} text-anchor="middle">{length_s * step / 4:g} s</text>')
    for index, (name, points) in enumerate(traces.items()):
        colour, line = _COLOURS[index], _line(points, length_s)
        parts.append(f'<polyline points="{line}" fill="none" stroke="{colour}" stroke-width="2"/>')
        parts.append(
            f'<text x="{index * 70}" y="{_HEIGHT - _TOP - 6}" fill="{colour}">{name}</text>'
        )
    return "\n".join(parts)


def _line(points, length_s):
    """One point for each pixel."""
    pixels = {
        round(time_s / length_s * _PLOT_WIDTH): _y(share)
        for time_s, share in points
        if time_s <= length_s
    }
    return " ".join(f"{x},{y}" for x, y in pixels.items())


def _y(share):
    return round(_PLOT_HEIGHT * (1 - share / _TOP_SHARE))
