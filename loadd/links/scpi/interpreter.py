"""Reads a whole line, and only then carries it out."""

import contextlib
from functools import lru_cache
from typing import Any, NamedTuple

from loadd.errors import LoaddError, quoted
from loadd.links.scpi.commands import Command, all_commands
from loadd.links.scpi.errors import Code, ScpiError
from loadd.links.scpi.instrument import Instrument
from loadd.links.scpi.syntax import Unit, parse_unit, pattern

_MOST_HEADER = 100


class _Call(NamedTuple):
    command: Command | None
    is_query: bool = False
    values: tuple[Any, ...] = ()
    error: ScpiError | None = None


class Interpreter:
    def __init__(self, load: Instrument) -> None:
        self.load = load
        self._commands = [(pattern(each.header), each) for each in all_commands(load)]
        self._look_up = lru_cache(256)(self._search)

    def obey(self, line: str, client: object) -> str | None:
        """Returns the answers to its queries.

        The rest of a line with an error still runs, so that an off is never lost. But nothing on
        that line can switch the input on, and an error that only shows later takes the on back.
        """
        calls, answers = self._read(line), []
        flawed, has_switched_on = any(call.error for call in calls), False
        for call in calls:
            with self.load.lock:
                run_id = self.load.run_id
                try:
                    if (answer := self._carry_out(call, client, flawed)) is not None:
                        answers.append(answer)
                except LoaddError as error:
                    flawed = True
                    self._refuse(call, error, has_switched_on)
                if call.command and call.command.switches_on and self.load.run_id != run_id:
                    has_switched_on = True
        return ";".join(answers) if answers else None

    def complain(self, code: Code, detail: str) -> None:
        with self.load.lock:
            self.load.registers.add(ScpiError(code, detail))

    def _read(self, line: str) -> list[_Call]:
        calls, branch = [], ""
        for text in filter(None, (each.strip(" \t\r\n") for each in line.split(";"))):
            command, is_query = None, False
            try:
                unit = parse_unit(text)
                command, branch = self._find(unit.header, branch)
                is_query = unit.is_query
                calls.append(_Call(command, is_query, _values(command, unit)))
            except ScpiError as error:
                calls.append(_Call(command, is_query, error=error))
        return calls

    def _find(self, header: str, branch: str) -> tuple[Command, str]:
        """A header goes on from the last one's branch, or else from the root."""
        paths = [header] if header[0] in "*:" else [f"{branch}:{header}", f":{header}"]
        for path in paths:
            if len(path) < _MOST_HEADER and (command := self._look_up(path)):
                return command, branch if path[0] == "*" else path.rpartition(":")[0]
        raise ScpiError(Code.UNDEFINED_HEADER, f"{quoted(header)} is no command of loadd's.")

    def _search(self, path: str) -> Command | None:
        return next((command for form, command in self._commands if form.fullmatch(path)), None)

    def _carry_out(self, call: _Call, client: object, flawed: bool) -> str | None:
        command, is_query, values, error = call
        if error:
            raise error
        assert command is not None
        action = command.ask if is_query else command.do
        assert action is not None
        if is_query:
            return str(action(*values))
        if command.switches_on and flawed and all(values):
            raise ScpiError(
                Code.EXECUTION_ERROR, "a line with an error cannot switch the input on."
            )
        action(*(client,) * command.switches_on, *values)
        return None

    def _refuse(self, call: _Call, error: LoaddError, switch_off: bool) -> None:
        self.load.registers.add(error)
        with contextlib.suppress(LoaddError):
            for key in call.command.keys if call.command and not call.is_query else ():
                self.load.note_refusal(key)
            if switch_off:
                self.load.switch_off()


def _values(command: Command, unit: Unit) -> tuple[Any, ...]:
    if not (command.ask if unit.is_query else command.do):
        remedy = "Remove the '?'" if unit.is_query else "Add a '?'"
        raise ScpiError(Code.UNDEFINED_HEADER, f"{unit.header} has one form only. {remedy}.")
    kinds = command.ask_takes if unit.is_query else command.takes
    if len(unit.values) > len(kinds):
        raise ScpiError(Code.PARAMETER_NOT_ALLOWED, f"{unit.header} takes {len(kinds)} value(s).")
    if len(unit.values) < len(kinds) and not unit.is_query:
        raise ScpiError(Code.MISSING_PARAMETER, f"{unit.header} takes {len(kinds)} value(s).")
    pairs = zip(kinds, unit.values, strict=False)
    return tuple(kind.read(text) if kind else text for kind, text in pairs)
