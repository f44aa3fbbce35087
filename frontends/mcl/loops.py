"""Where a task may be pre-empted, and how many tasks there can be."""

from collections.abc import Iterator

from polyc.frontends.mcl.findings import Findings, Role
from polyc.frontends.mcl.instruction_set import START_STRING
from polyc.frontends.mcl.program import Instruction

_ALWAYS_SWITCH = ("PAUSE", "WAIT", "ACTIVATE", "START")


def checkpoints(findings: Findings) -> set[int]:
    """Instructions of which every loop has one, unless it lets other tasks run anyway.

    Strings need none: nothing is more urgent.
    """
    code = findings.program.code

    def successors(address: int) -> Iterator[int]:
        is_passed = address in code and code[address].name not in _ALWAYS_SWITCH
        return iter(sorted(findings.successors[address]) if is_passed else ())

    found = set(findings.recursive_entries)
    is_on_path: dict[int, bool] = {}
    path = [(-1, iter(sorted(findings.roles)))]
    while path:
        address, unvisited = path[-1]
        following = next(unvisited, None)
        if following is None:
            is_on_path[address] = False
            path.pop()
        elif following not in is_on_path:
            is_on_path[following] = True
            path.append((following, successors(following)))
        elif is_on_path[following]:
            found.add(following)
    return {at for at in found if findings.roles.get(at, Role.STRING) is not Role.STRING}


def most_tasks(findings: Findings) -> int:
    """How many daemons and strings can exist at once. FINISH may allow more than that."""
    limit = findings.program.task_limit
    count = 0
    ports: set[int] = set()
    for creator in findings.running("DAEMON", START_STRING):
        known_ports = creator.name == START_STRING and findings.numbers(creator.operands[0])
        if known_ports:
            ports |= known_ports
        else:
            count += 1 if _runs_once(findings, creator) else limit
    return min(limit, count + len(ports))


def _runs_once(findings: Findings, instruction: Instruction) -> bool:
    """Whether it is in the main program, in no subroutine, and in no loop but through START."""
    address = instruction.address
    if findings.roles[address] is not Role.MAIN:
        return False
    subroutines = (findings.targets[call] for call in findings.running("JSR"))
    pending = [*findings.successors[address].union(*subroutines)]
    seen = {findings.program.start}
    while pending:
        if (each := pending.pop()) not in seen:
            seen.add(each)
            pending += findings.successors[each]
    return address not in seen
