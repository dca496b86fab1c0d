"""`xlhydro doctor [--excel]`."""

from argparse import ArgumentParser, Namespace
from itertools import chain

from xlhydro.addin.doctor.finding import Verdict
from xlhydro.system.log import addin_log
from xlhydro.system.machine import LINUX, this_machine


def add_arguments(parser: ArgumentParser) -> None:
    parser.add_argument(
        "--excel", action="store_true", help="also start Excel, and try the add-in on the demo"
    )


def main(options: Namespace) -> int:
    # The checks load much that the other commands should not have to.
    from xlhydro.addin.doctor.checks import examine

    machine = this_machine()
    findings = examine(machine)
    if options.excel:
        from xlhydro.addin.doctor.trial import try_in_excel

        findings = chain(findings, try_in_excel(machine))
    verdicts = []
    for finding in findings:
        print(finding, flush=True)
        verdicts.append(finding.verdict)
    faults, unseen = verdicts.count(Verdict.FAULT), verdicts.count(Verdict.UNSEEN)
    print(
        f"\nFaults found: {faults or 'none'}." + f" Checks that could not be made: {unseen}." * bool(unseen)
    )
    if not options.excel and machine.system != LINUX:
        print("Excel was not started. To try the add-in in it, run: xlhydro doctor --excel")
    if addin_log().exists():
        print(f"The add-in's log is {addin_log()}.")
    return 1 if faults else 0
