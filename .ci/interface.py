"""Write a Rust program that uses every public item of a release, with its exact types.

If a later version compiles that program, it has kept the release's interface. At a release, run

    RUSTC_BOOTSTRAP=1 cargo rustdoc --lib -- -Z unstable-options --output-format json
    python3 .ci/interface.py target/doc/driftkick.json > tests/released/COMMIT.rs

and list the file in tests/released/main.rs. Rustdoc's JSON is unstable; this reads that of Rust 1.95.
"""

from __future__ import annotations

import json
import sys
from collections.abc import Iterator
from typing import Any

Json = dict[str, Any]

with open(sys.argv[1], encoding="utf-8") as source:
    CRATE: Json = json.load(source)
AUTO_TRAITS = {"Send", "Sync", "Unpin"}
UNSTABLE_TRAITS = {"StructuralPartialEq", "TrivialClone"}
# Where users find what other crates define in private modules.
ELSEWHERE = {
    "nalgebra": "nalgebra::{name}",
    "polars_core": "report::polars::prelude::{name}",
    "polars_error": "report::polars::prelude::{name}",
}


def item(number: int) -> Json:
    found: Json = CRATE["index"][str(number)]
    return found


def kind(thing: Json) -> tuple[str, Any]:
    """Rustdoc writes an enum as an object with one key."""
    return next(iter(thing.items()))


def exports(module: Json, prefix: str) -> Iterator[tuple[str, int]]:
    """Each public path, with the number of its item."""
    for child in map(item, module["inner"]["module"]["items"]):
        name, number = child["name"], child["id"]
        if "use" in child["inner"]:
            name, number = child["inner"]["use"]["name"], child["inner"]["use"]["id"]
        if "module" in CRATE["index"].get(str(number), {}).get("inner", {}):
            is_glob = child["inner"].get("use", {}).get("is_glob", False)
            yield from exports(item(number), prefix if is_glob else f"{prefix}{name}::")
        else:
            yield prefix + name, number


EXPORTS = list(exports(item(CRATE["root"]), ""))
PUBLIC_PATH = {number: path for path, number in EXPORTS}


def spell_path(path: Json, owner: str) -> str:
    if path["id"] in PUBLIC_PATH:
        name = PUBLIC_PATH[path["id"]]
    else:
        crate, *middle, last = CRATE["paths"][str(path["id"])]["path"]
        name = ELSEWHERE[crate].format(name=last) if crate in ELSEWHERE else "::".join(["std", *middle[:1], last])
    if not path.get("args"):
        return name
    style, arguments = kind(path["args"])
    if style == "parenthesized":
        return name + f"({', '.join(spell(one, owner) for one in arguments['inputs'])})" + returns(arguments, owner)
    words = [spell(one["type"], owner) for one in arguments["args"] if "type" in one]
    words += [f"{one['name']} = {spell(one['binding']['equality']['type'], owner)}" for one in arguments["constraints"]]
    return f"{name}<{', '.join(words)}>" if words else name


def spell_bounds(bounds: list[Json], owner: str) -> str:
    return " + ".join(bound.get("outlives") or spell_path(bound["trait_bound"]["trait"], owner) for bound in bounds)


def spell(type_: Json, owner: str) -> str:
    """A type as source code, with `owner` in place of `Self`."""
    match kind(type_):
        case "resolved_path", path:
            return spell_path(path, owner)
        case "generic" | "primitive", name:
            return owner if name == "Self" else str(name)
        case "borrowed_ref", reference:
            words = [reference["lifetime"], "mut" if reference["is_mutable"] else None, spell(reference["type"], owner)]
            return "&" + " ".join(filter(None, words))
        case "tuple", parts:
            return f"({', '.join(spell(part, owner) for part in parts)})"
        case "slice", element:
            return f"[{spell(element, owner)}]"
        case "array", array:
            return f"[{spell(array['type'], owner)}; {array['len']}]"
        case "impl_trait", bounds:
            return "impl " + spell_bounds(bounds, owner)
        case "dyn_trait", dynamic:
            return "dyn " + " + ".join(spell_path(one["trait"], owner) for one in dynamic["traits"])
    raise ValueError(f"this script cannot spell {type_}")


def returns(signature: Json, owner: str) -> str:
    return f" -> {spell(signature['output'], owner)}" if signature["output"] else ""


def call(path: str, function: Json, owner: str, *outer_generics: str) -> str:
    """A function with the same signature, which passes its arguments on."""
    generics = list(outer_generics)
    for parameter in function["generics"]["params"]:
        details = parameter["kind"].get("type")
        if not details:
            generics.append(parameter["name"])
        elif not details["is_synthetic"]:
            generics.append(f"{parameter['name']}: {spell_bounds(details['bounds'], owner)}")
    types = [spell(type_, owner) for _, type_ in function["sig"]["inputs"]]
    names = "abcdefgh"[: len(types)]
    inputs = ", ".join(f"{name}: {type_}" for name, type_ in zip(names, types))
    brackets = f"<{', '.join(generics)}>" if generics else ""
    return f"fn f{brackets}({inputs}){returns(function['sig'], owner)} {{ {path}({', '.join(names)}) }}"


def is_exhaustive(thing: Json) -> bool:
    return "non_exhaustive" not in thing["attrs"]


def fields(shape: Any) -> list[tuple[str, Json]]:
    """The public fields of a struct or a variant, by name or by number."""
    if isinstance(shape, str):
        return []
    style, contents = kind(shape)
    found = [item(number) for number in (contents if style == "tuple" else contents["fields"]) if number is not None]
    return [(field["name"], field["inner"]["struct_field"]) for field in found]


def uses_of_type(path: str, thing: Json) -> Iterator[str]:
    _, details = kind(thing["inner"])
    if details["generics"]["params"]:
        # One type stands in for the parameter, which all our generic types call T.
        yield from (f"type T = f64; {line}" for line in uses_of_plain_type(f"{path}::<T>", thing))
    else:
        yield from uses_of_plain_type(path, thing)


def uses_of_plain_type(path: str, thing: Json) -> Iterator[str]:
    style, details = kind(thing["inner"])
    if style == "struct":
        public = fields(details["kind"])
        for name, type_ in public:
            yield f"fn f(a: &{path}) -> &{spell(type_, path)} {{ &a.{name} }}"
        if public and is_exhaustive(thing) and not details["kind"].get("plain", {}).get("has_stripped_fields"):
            yield f"fn f(a: {path}) -> {path} {{ {path} {{ {', '.join(f'{name}: a.{name}' for name, _ in public)} }} }}"
    else:
        for variant in map(item, details["variants"]):
            pattern = f"{path}::{variant['name']}"
            yield f"fn f(a: {path}) -> bool {{ matches!(a, {pattern} {{ .. }}) }}"
            for name, type_ in fields(variant["inner"]["variant"]["kind"]):
                yield f"fn f(a: {path}) {{ if let {pattern} {{ {name}: b, .. }} = a {{ let _: {spell(type_, path)} = b; }} }}"
    for block in (item(number)["inner"]["impl"] for number in details["impls"]):
        if not block["trait"]:
            for member in map(item, block["items"]):
                yield from uses(f"{path}::{member['name']}", member, path)
        elif block["blanket_impl"] or block["is_negative"] or block["trait"]["path"] in UNSTABLE_TRAITS:
            continue
        elif not block["is_synthetic"] or block["trait"]["path"] in AUTO_TRAITS:
            implementor = spell(block["for"], path)
            yield f"fn f<'a>() where {implementor}: {spell_path(block['trait'], path)} {{}}".replace("&", "&'a ")


def uses_of_trait(path: str, trait: Json) -> Iterator[str]:
    """Calls each member for any implementor, and implements the trait unless it is sealed."""
    required = []
    for member in map(item, trait["items"]):
        name = member["name"]
        style, details = kind(member["inner"])
        if style == "assoc_const":
            yield f"fn f<Own: {path}>() -> {spell(details['type'], 'Own')} {{ Own::{name} }}"
            continue
        yield call(f"Own::{name}", details, "Own", f"Own: {path}")
        if not details["has_body"]:
            head = call("", details, "Self").replace("fn f", f"fn {name}", 1).replace("a: &Self", "&self")
            required.append(head.split("{")[0] + "{ todo!() }")
    if not any(bound.get("trait_bound", {}).get("trait", {}).get("path", "").endswith("Sealed") for bound in trait["bounds"]):
        yield f"struct Own; impl {path} for Own {{ {' '.join(required)} }}"


def uses(path: str, thing: Json, owner: str) -> Iterator[str]:
    match kind(thing["inner"]):
        case "function", function:
            yield call(path, function, owner)
        case "constant" | "assoc_const", constant:
            yield f"const C: {spell(constant['type'], owner)} = {path};"
        case "struct" | "enum", _:
            yield from uses_of_type(path, thing)
        case "trait", trait:
            yield from uses_of_trait(path, trait)


def main() -> None:
    print("// Written by .ci/interface.py. Never edit it: if it does not compile, the library has broken a promise.")
    print("use driftkick::*;")
    for path, number in sorted(EXPORTS):
        print(f"use driftkick::{path} as _;")
        if str(number) in CRATE["index"]:
            for line in uses(path, item(number), ""):
                print(f"const _: () = {{ {line} }};")


if __name__ == "__main__":
    main()
