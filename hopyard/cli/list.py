"""`hopyard list`: the protocols, scenarios and studies that can be named."""

import inspect
from typing import Any

from controller.experiment.loading import bundled_scenarios
from controller.experiment.protocol_choice import params_model
from emulator.errors import InputError
from emulator.files.text import read_text
from emulator.scenario.document import Document
from emulator.units import Dimension
from hopyard.lab.studies.study import load_study, study_names
from hopyard.output import columns, complain
from hopyard.text import printable
from node_daemon.runtime.loader import NAMED, installed, load_protocol


def command() -> None:
    print("Protocols")
    for name in [*NAMED, *sorted(set(installed()) - set(NAMED))]:
        try:
            protocol = load_protocol(name)
            fields = params_model(protocol).model_fields.values()
        except InputError as error:
            complain("warning", f"protocol {name}: {error}")
            continue
        about = inspect.cleandoc(protocol.__doc__ or "").partition("\n")[0]
        print(printable(f"  {name}: {about}"))
        if fields:
            rows = [(f.alias, _default(f), f.description or "") for f in fields]
            print(columns(rows, indent=" " * 6))
    print("\nScenarios")
    print(
        columns(
            (name, Document.parse(name, read_text(path).text).get("description"))
            for name, path in bundled_scenarios().items()
        )
    )
    print("\nStudies")
    print(columns((name, load_study(name).title) for name in study_names()))


def _default(field: Any) -> object:
    if field.is_required():
        return "(required)"
    value = field.get_default(call_default_factory=True)
    units = [item for item in field.metadata if isinstance(item, Dimension)]
    if units and isinstance(value, int | float):
        return units[0].format(value)
    return str(value).lower() if isinstance(value, bool) else "null" if value is None else value
