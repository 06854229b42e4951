"""`edgebci train`"""

from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from edgebci.formats.errors import BadInput

Method = Annotated[str | None, Option(metavar="NAME", help="See `edgebci methods`.")]


def command(
    recordings: Annotated[list[Path], Argument(metavar="REC...", help="Annotated recordings of one rate.")],
    output: Annotated[Path, Option("--output", "-o", help="The bundle to write.")],
    ssvep_freqs: Annotated[str | None, Option(metavar="13,17,21", help="Flicker frequencies, in Hz.")] = None,
    layout: Annotated[str | None, Option(metavar="6x6", help="Columns and rows of a P300 matrix.")] = None,
    codes: Annotated[Path | None, Option(help="The codes behind another lab's coded spans, as JSON.")] = None,
    generic: Annotated[bool, Option("--generic", help="The recordings are other people's.")] = False,
    rider: Annotated[str | None, Option(metavar="NAME", help="Whose chair may install the bundle.")] = None,
    channels: Annotated[str | None, Option(metavar="Cz,Pz,Oz", help="Use only these channels.")] = None,
    mains: Annotated[
        int | None, Option(metavar="50|60", help="Mains frequency, if not the stronger.")
    ] = None,
    mapping: Annotated[Path | None, Option("--map", help="Your markers, channel names and units.")] = None,
    recipe: Annotated[Path | None, Option(help="A TOML recipe. Options here replace its values.")] = None,
    assignments: Annotated[
        list[str] | None, Option("--set", metavar="KEY=VALUE", help="Any recipe key.")
    ] = None,
    report: Annotated[
        Path | None, Option(help="Also write an HTML report, even if nothing is usable.")
    ] = None,
    preprocess_method: Method = None,
    p300_method: Method = None,
    p300_adapt_method: Method = None,
    p300_stopping_method: Method = None,
    p300_test_method: Method = None,
    ssvep_method: Method = None,
    ssvep_adapt_method: Method = None,
    ssvep_control_method: Method = None,
    cvep_method: Method = None,
    cvep_adapt_method: Method = None,
    errp_method: Method = None,
    errp_test_method: Method = None,
    switch_method: Method = None,
    switch_adapt_method: Method = None,
    mind_method: Method = None,
) -> None:
    """Train the decoders that the annotations allow, and write a bundle."""
    chosen = {name: value for name, value in locals().items() if name.endswith("_method")}

    from edgebci.formats.files import check_output
    from edgebci.lab.api.bundles import train
    from edgebci.lab.api.recordings import read
    from edgebci.lab.training.recipe import parse_settings

    for path in filter(None, (output, report)):
        check_output(path, [*recordings, *filter(None, (mapping, recipe, codes))])
    if report and report.resolve() == output.resolve():
        raise BadInput(f"{report} is named for both the bundle and the report. Give each its own name.")
    bundle = train(
        (read(path, map=mapping) for path in recordings),  # opened only once the options have passed
        ssvep_freqs=_frequencies(ssvep_freqs) if ssvep_freqs else None,
        layout=layout,
        codes=codes,
        generic=generic,
        rider=rider,
        channels=[name.strip() for name in channels.split(",")] if channels else None,
        mains=mains,
        recipe=recipe,
        settings=parse_settings(assignments or []),
        report=report,
        verbose=True,
        **chosen,
    )
    bundle.save(output)
    print(f"Wrote {output}: {len(bundle.channels)} channels at {bundle.rate:g} Hz.")


def _frequencies(text: str) -> list[float]:
    try:
        return [float(part) for part in text.split(",")]
    except ValueError as error:
        raise BadInput(f"Cannot read --ssvep-freqs {text}. Give numbers in Hz, like 13,17,21.") from error
