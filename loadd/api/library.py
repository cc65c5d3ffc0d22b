"""Saved programs and batteries."""

from dataclasses import dataclass

from fastapi import APIRouter

from loadd.api.bodies import Document, takes
from loadd.api.gate import Bench, Caller, needs
from loadd.api.runs import PROGRAM
from loadd.views import Saved

router = APIRouter(prefix="/api/v1", tags=["library"])
_BATTERY = takes("Battery", {"chemistry": "lead-acid", "cells": 6, "capacity_ah": 7.2})


@dataclass(frozen=True)
class ProgramList:
    programs: list[Saved]


@dataclass(frozen=True)
class BatteryList:
    batteries: list[Saved]


@router.get("/programs", openapi_extra=needs("viewer"))
def list_programs(bench: Bench) -> ProgramList:
    return ProgramList(bench.library.all("programs"))


@router.get("/programs/{name:path}", openapi_extra=needs("viewer"))
def get_program(bench: Bench, name: str) -> Saved:
    return bench.library.get("programs", name)


@router.put("/programs/{name:path}", openapi_extra=needs("operator", **PROGRAM))
def save_program(bench: Bench, caller: Caller, name: str, program: Document) -> Saved:
    return bench.library.save("programs", name, program, caller)


@router.delete("/programs/{name:path}", status_code=204, openapi_extra=needs("operator"))
def delete_program(bench: Bench, caller: Caller, name: str) -> None:
    bench.library.delete("programs", name, caller)


@router.get("/batteries", openapi_extra=needs("viewer"))
def list_batteries(bench: Bench) -> BatteryList:
    return BatteryList(bench.library.all("batteries"))


@router.get("/batteries/{name:path}", openapi_extra=needs("viewer"))
def get_battery(bench: Bench, name: str) -> Saved:
    return bench.library.get("batteries", name)


@router.put("/batteries/{name:path}", openapi_extra=needs("operator", **_BATTERY))
def save_battery(bench: Bench, caller: Caller, name: str, battery: Document) -> Saved:
    return bench.library.save("batteries", name, battery, caller)


@router.delete("/batteries/{name:path}", status_code=204, openapi_extra=needs("operator"))
def delete_battery(bench: Bench, caller: Caller, name: str) -> None:
    bench.library.delete("batteries", name, caller)
