import contextlib
import random
from dataclasses import replace

import pytest

from benchmarks.daemon import eventually
from drivers.controls import Encoder, PushButton
from drivers.hd44780 import BackpackWires, Frame, GpioWires, Hd44780
from drivers.host import HardwareError
from drivers.i2c import open_i2c
from drivers.lines import OutputLine
from loadd.boards.board import PanelSpec
from loadd.boards.catalog import load_boards
from loadd.panel.panel import open_display
from loadd.sim.chips.hd44780 import SimHd44780
from loadd.sim.panel import SimPanel

BOARD = load_boards(["load-12v"], None)[0]
BACKPACK = PanelSpec(i2c_address=0x27)


def bench(spec):
    sim = SimPanel(replace(BOARD, panel=spec))
    if spec.i2c_address:
        wires = BackpackWires(sim.open_i2c(1), spec.i2c_address)
    else:
        wires = GpioWires(sim, spec.rs_pin, spec.e_pin, spec.data_pins)
    lcd = Hd44780(wires, spec.columns, spec.rows, spec.charmap, 0)
    lcd.reinitialise()
    return sim, lcd


def test_the_simulated_chip_follows_the_data_sheets_four_bit_example():
    now_s = [0.0]
    chip = SimHd44780(16, 2, "A00", lambda: now_s[0])

    def send(rs, *nibbles):
        for nibble in nibbles:
            chip.pins(rs, True, nibble)
            chip.pins(rs, False, nibble)

    send(False, 0x2, 0x2, 0x8, 0x0, 0x6)
    send(True, 0x4, 0x8)
    assert chip.lines()[0].strip() == ""  # it is not lit yet
    send(False, 0x0, 0xE, 0xC, 0x3)
    send(True, 0x6, 0x9)
    assert [each.rstrip() for each in chip.lines()] == ["H", "   i"]
    assert chip.cursor() == (1, 4)
    send(False, 0x0, 0x1)
    send(True, 0x4, 0x1)  # too soon after clearing
    now_s[0] += 0.002
    send(True, 0x4, 0x2)
    assert [each.rstrip() for each in chip.lines()] == ["B", ""]


@pytest.mark.parametrize("wiring", [BOARD.panel, BACKPACK], ids=["gpio", "i2c"])
@pytest.mark.parametrize(("columns", "rows"), [(16, 2), (20, 4)])
def test_every_cell_and_the_cursor_arrive(wiring, columns, rows):
    sim, lcd = bench(replace(wiring, columns=columns, rows=rows))
    lines = [
        "".join(chr(0x21 + row * 9 + column) for column in range(columns)) for row in range(rows)
    ]
    lcd.draw(Frame(lines, (rows - 1, 3)))
    assert (sim.lcd.lines(), sim.lcd.cursor()) == (lines, (rows - 1, 3))
    lcd.draw(Frame(["x" * 50]))
    assert sim.lcd.lines() == ["x" * columns] + [" " * columns] * (rows - 1)
    assert sim.lcd.cursor() is None


def test_only_what_differs_is_sent():
    sim, lcd = bench(BOARD.panel)
    lcd.draw(Frame(["12.634V", "CC"]))
    before = sim.lcd.bytes_taken
    lcd.draw(Frame(["12.634V", "CC"]))
    assert sim.lcd.bytes_taken == before
    lcd.draw(Frame(["12.629V", "CC"]))
    assert sim.lcd.bytes_taken == before + 3  # one address and two characters


@pytest.mark.parametrize("charmap", ["A00", "A02"])
def test_any_text_stays_in_its_cells(charmap):
    sim, lcd = bench(replace(BOARD.panel, charmap=charmap))
    lcd.draw(Frame(["4Ω ž\n\x01🔋|", "ok"]))
    assert [each.rstrip() for each in sim.lcd.lines()] == ["4Ω z???|", "ok"]


@pytest.mark.parametrize("wiring", [BOARD.panel, BACKPACK], ids=["gpio", "i2c"])
def test_reinitialising_cures_any_garbling(wiring):
    sim, lcd = bench(wiring)
    rng, good = random.Random(1), ["12.634V   1.400A", " 1.400A CC    ON"]
    for trial in range(16):
        sim.lcd.garble(rng) if trial else sim.lcd.power_on()
        lcd.draw(Frame([str(rng.random())[: trial + 1]], (1, trial)))
        lcd.draw(Frame(good))
        assert sim.lcd.lines() != good
        lcd.reinitialise()
        lcd.draw(Frame(good))
        assert sim.lcd.lines() == good


def test_a_display_that_is_garbled_or_unplugged_comes_back_by_itself(caplog):
    sim = SimPanel(replace(BOARD, panel=BACKPACK))
    sim.backpack.answers = False
    with contextlib.closing(open_display(sim, BACKPACK, refresh_s=0.02)) as display:
        display.show(Frame(["hello"]))
        assert "0x27" in eventually(lambda: display.fault)
        sim.backpack.answers = True
        eventually(lambda: sim.lcd.lines()[0].startswith("hello") and not display.fault)
        assert sim.backpack.backlight
        sim.lcd.garble(random.Random(2))
        eventually(lambda: sim.lcd.lines()[0].startswith("hello"))
        display.show(Frame(["bye"]))
    eventually(lambda: sim.lcd.lines()[0].startswith("bye "))
    assert caplog.text.count("out of use") == 1


def test_a_missing_bus_names_its_remedy():
    with pytest.raises(HardwareError, match="dtparam=i2c_arm=on"):
        open_i2c(9999)


def test_a_display_with_a_pin_taken_lets_go_of_the_others():
    sim = SimPanel(BOARD)
    taken = OutputLine(sim, 11, "something else")
    with pytest.raises(HardwareError, match="GPIO 11"):
        GpioWires(sim, 13, 16, (18, 9, 10, 11))
    taken.close()
    GpioWires(sim, 13, 16, (18, 9, 10, 11)).close()


def test_the_encoder_counts_without_end_both_ways():
    sim, clicks = SimPanel(BOARD), []
    with contextlib.closing(Encoder(sim, BOARD.panel.encoder_pins, clicks.append)):
        for key in ["right"] * 40 + ["left"] * 3:
            sim.press(key)
    assert clicks == [1] * 40 + [-1] * 3


def test_a_button_reports_each_press_once_and_a_long_one_before_its_release():
    sim, presses = SimPanel(BOARD), []
    pin = sim.pin_factory().pin(BOARD.panel.menu_pin)
    with contextlib.closing(PushButton(sim, BOARD.panel.menu_pin, "menu", presses.append)):
        sim.press("menu")
        pin.drive_low()
        eventually(lambda: len(presses) == 2)
        pin.drive_high()
    assert presses == [False, True]
