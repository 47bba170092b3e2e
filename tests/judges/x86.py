"""Runs flat IA32 images under Unicorn. Reads a JSON list of jobs, and prints each one's last state."""

import json
import struct
import sys
from pathlib import Path

from unicorn import UC_ARCH_X86, UC_MODE_32, Uc, UcError
from unicorn import x86_const as x86

# ax bx cx dx bp pp sp tp
REGISTERS = [getattr(x86, f"UC_X86_REG_{name}") for name in ["EAX", "EBX", "ECX", "EDX", "EBP", "ESI", "ESP", "EDI"]]
EXIT = 0x6FFFFFF0
PAGE = 4096
# Round to doubles, as a Windows process starts out doing.
X87_CONTROL = 0x027F


def run(job):
    machine = Uc(UC_ARCH_X86, UC_MODE_32)
    machine.mem_map(0, 16 * PAGE)
    machine.mem_write(0, Path(job["image"]).read_bytes())
    sp = job["sp"] % 2**32
    machine.mem_map(sp // PAGE * PAGE, PAGE)
    machine.mem_map(EXIT // PAGE * PAGE, PAGE)
    machine.mem_write(sp, struct.pack("<I", EXIT))
    machine.reg_write(x86.UC_X86_REG_ESP, sp)
    machine.reg_write(x86.UC_X86_REG_FPCW, X87_CONTROL)
    try:
        machine.emu_start(0, EXIT, count=1_000_000)
        registers = [machine.reg_read(register) for register in REGISTERS]
        data = machine.mem_read(registers[0], job["data_bytes"])
    except UcError as error:
        return f"{error} at {machine.reg_read(x86.UC_X86_REG_EIP):#x}"
    signed = struct.unpack("<8i", struct.pack("<8I", *registers))
    return {"registers": signed, "data": struct.unpack(f"<{len(data) // 4}i", data)}


json.dump([run(job) for job in json.load(sys.stdin)], sys.stdout)
