"""One act of reading: its options, and what it has to report."""

from graphkit.files.formats.fault_log import DecimalMark, FaultLog
from graphkit.files.layouts.loaders import LoaderSource, open_loader


class Reading(FaultLog):
    def __init__(
        self,
        *,
        loader: LoaderSource = None,
        encoding: str | None = None,
        decimal: DecimalMark | None = None,
        lottery: bool = False,
    ) -> None:
        super().__init__(encoding=encoding, decimal=decimal)
        self.lottery = lottery
        self.loader = open_loader(loader)
