"""A CUPS scheduler of the test's own, on a private socket. Its one printer writes PDF to a file."""

import subprocess
import tempfile
import time
from contextlib import contextmanager
from pathlib import Path

_SIZES = {"Letter": (612, 792), "Legal": (612, 1008), "A4": (595, 842)}
# Letter, two-sided, with margins of a quarter of an inch: what an office's queue is like.
_DESCRIPTION = [
    '*PPD-Adobe: "4.3"', '*FormatVersion: "4.3"', '*FileVersion: "1"', "*LanguageVersion: English",
    "*LanguageEncoding: ISOLatin1", '*PCFileName: "TEST.PPD"', '*Manufacturer: "Test"', '*Product: "(Test)"',
    '*ModelName: "Test"', '*ShortNickName: "Test"', '*NickName: "Test"', '*PSVersion: "(3010.000) 0"',
    '*cupsFilter2: "application/vnd.cups-pdf application/pdf 0 -"', "*HWMargins: 18 18 18 18",
    '*MaxMediaWidth: "612"', '*MaxMediaHeight: "1008"', '*CustomPageSize True: "pop pop pop pop pop"',
    "*ParamCustomPageSize Width: 1 points 36 612", "*ParamCustomPageSize Height: 2 points 36 1008",
    "*ParamCustomPageSize WidthOffset: 3 points 0 0", "*ParamCustomPageSize HeightOffset: 4 points 0 0",
    "*ParamCustomPageSize Orientation: 5 int 0 0", "*OpenUI *Duplex: PickOne", "*DefaultDuplex: DuplexNoTumble",
    '*Duplex None: ""', '*Duplex DuplexNoTumble: ""', "*CloseUI: *Duplex",
]  # fmt: skip


def _printer_description():
    lines = list(_DESCRIPTION)
    for key in ("PageSize", "PageRegion"):
        choices = (f'*{key} {name}: "<</PageSize[{x} {y}]>>setpagedevice"' for name, (x, y) in _SIZES.items())
        lines += [f"*OpenUI *{key}: PickOne", f"*Default{key}: Letter", *choices, f"*CloseUI: *{key}"]
    lines += ["*DefaultImageableArea: Letter", "*DefaultPaperDimension: Letter"]
    for name, (x, y) in _SIZES.items():
        lines += [f'*ImageableArea {name}: "18 18 {x - 18} {y - 18}"', f'*PaperDimension {name}: "{x} {y}"']
    return "\n".join(lines) + "\n"


def _wait(until):
    deadline = time.monotonic() + 20
    while not until():
        assert time.monotonic() < deadline
        time.sleep(0.05)


class Scheduler:
    def __init__(self, folder):
        self.folder, self.socket = folder, folder / "socket"

    def printed(self):
        """The file that the last job came out as."""
        _wait(lambda: not subprocess.run(["lpstat", "-h", self.socket, "-o"], capture_output=True, check=True).stdout)
        return self.folder / "printed.pdf"


@contextmanager
def scheduler(tool):
    with tempfile.TemporaryDirectory(dir="/tmp") as name:  # CUPS takes any path under /dev for a device.
        (folder := Path(name)).chmod(0o755)  # Root's filters run as another user.
        for part in ("ppd", "spool", "cache", "state"):
            (folder / part).mkdir()
        (folder / "ppd/office.ppd").write_text(_printer_description())
        printer = f"DeviceURI file://{folder}/printed.pdf\nState Idle\nAccepting Yes"
        (folder / "printers.conf").write_text(f"<DefaultPrinter office>\n{printer}\n</DefaultPrinter>\n")
        places = {"ServerRoot": "", "RequestRoot": "spool", "CacheDir": "cache", "StateDir": "state"}
        places |= {"ErrorLog": "errors", "AccessLog": "access", "PageLog": "pages", "Printcap": "printcap"}
        files = [f"{key} {folder / part}" for key, part in places.items()]
        (folder / "cups-files.conf").write_text("\n".join([*files, "FileDevice Yes", ""]))
        (folder / "cupsd.conf").write_text(f"Listen {folder}/socket\nBrowsing No\nWebInterface No\n")
        tool("lp")
        command = [tool("cupsd"), "-f", "-c", folder / "cupsd.conf", "-s", folder / "cups-files.conf"]
        with subprocess.Popen(command) as process:
            try:
                _wait((folder / "socket").exists)
                yield Scheduler(folder)
            finally:
                process.terminate()
