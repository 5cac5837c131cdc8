"""What --symbols may give in place of a plain name: a function as the user's header declares it."""

import re
from dataclasses import dataclass

from sinesmith.errors import InputError
from sinesmith.specs.identifiers import identifier, plain_identifier

_C_LINKAGE = 'extern "C" '
_WHOLE = re.compile(rf"({_C_LINKAGE})?(?:([\w ]+) )?([\w:]+)(?:\((.*)\))?;?", re.ASCII)
_PARAMETER = re.compile(r"(?:([\w ]+?) ?)??([*&]?)\b(\w+)", re.ASCII)


@dataclass(frozen=True)
class Parameter:
    name: str
    type: str = ""
    mark: str = ""  # * or &, if a result is written through it
    place: int = 0  # among the kernel's own arguments; or among its results, if it has a mark

    def __str__(self) -> str:
        return f"{self.type} {self.mark}{self.name}".strip()


@dataclass(frozen=True)
class Prototype:
    """A type or a list of parameters that is left empty is the kernel's own."""

    name: str
    scopes: tuple[str, ...] = ()  # namespaces, or classes of which it is a static member
    result: str = ""
    parameters: tuple[Parameter, ...] = ()
    has_c_linkage: bool = False  # also in a file of C++

    @property
    def is_plain(self) -> bool:
        return self == Prototype(self.name)

    @property
    def needs_cpp(self) -> bool:
        return bool(self.scopes) or any(each.mark == "&" for each in self.parameters)

    @property
    def full_name(self) -> str:
        return "::".join((*self.scopes, self.name))

    def __str__(self) -> str:
        listed = f"({', '.join(map(str, self.parameters))})" if self.parameters else ""
        return _C_LINKAGE * self.has_c_linkage + f"{self.result} {self.full_name}{listed}".strip()


def read_prototype(text: str) -> Prototype:
    tidy = re.sub(r" ?([(),*&;]|::) ?", r"\1", " ".join(text.split()))
    whole = _WHOLE.fullmatch(re.sub(r"\b(?:const|static|inline) ", "", tidy))
    listed = whole[4].split(",") if whole and whole[4] is not None else []
    parts = [match for each in listed if (match := _PARAMETER.fullmatch(each))]
    if not whole or len(parts) < len(listed):
        raise InputError(
            f"--symbols: {text!r} is no usable C identifier, nor a declaration such as "
            "dsp::heading(x, y) or int sine(int angle)"
        )
    *scopes, name = (plain_identifier("symbols", word) for word in whole[3].split("::"))
    parameters = (Parameter(plain_identifier("symbols", p[3]), p[1] or "", p[2]) for p in parts)
    for part in (part for part in parts if re.fullmatch(r"u?int\w+_t|results", part[3])):
        raise InputError(f"--symbols: give {part[3]} in {whole[3]} another name, such as x")
    if scopes and whole[1]:
        raise InputError(f"--symbols: {whole[3]} has a namespace, so it cannot have C linkage")
    name = name if scopes else identifier("symbols", name)
    return Prototype(name, tuple(scopes), whole[2] or "", tuple(parameters), bool(whole[1]))
