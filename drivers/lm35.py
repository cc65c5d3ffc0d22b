"""TI LM35: 10 mV for each degree Celsius, read through any ADC."""

V_PER_K = 0.01
# With one supply it cannot show less than 2 degC, and a cut or shorted wire reads about 0 V.
_LOWEST_C, _HIGHEST_C = 1.5, 150.0


def temperature_c(output_v: float) -> float | None:
    """None if no working sensor gives this voltage."""
    value_c = output_v / V_PER_K
    return value_c if _LOWEST_C <= value_c <= _HIGHEST_C else None
