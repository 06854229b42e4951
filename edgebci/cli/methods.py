"""`edgebci methods`"""

import json
from typing import Annotated

from typer import Option


def command(
    as_json: Annotated[bool, Option("--json", help="Print only the names, as JSON.")] = False,
) -> None:
    """List the methods that `train` can use."""
    from edgebci.lab.training.recipe import methods

    listed = methods()
    if as_json:
        print(json.dumps({key: list(names) for key, names in listed.items()}))
        return
    width = max(len(name) for names in listed.values() for name in names)
    for key, names in listed.items():
        print(f"--{key}-method")
        for index, (name, description) in enumerate(names.items()):
            print(f"  {name:{width}}  {description}{' (default)' * (index == 0)}")
