"""The manual is whole: its links lead somewhere, and it names what the package has and nothing else."""

import re

import cpshunt
from tests.manual import PAGES, ROOT, commands, flags, name_of, prose

TEXTS = {page: page.read_text(encoding="utf-8") for page in PAGES}


def anchors(page):
    headings = re.findall(r"^#+ (.*)", prose(page), re.MULTILINE)
    return {re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings}


def test_every_link_leads_somewhere():
    links = [
        (page, (page.parent / path).resolve() if path else page, anchor)
        for page in PAGES
        for path, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", prose(page))
    ]
    assert len(links) > 20
    broken = [
        f"{name_of(page)}: {target.name}#{anchor}"
        for page, target, anchor in links
        if not target.exists() or (anchor and anchor not in anchors(target))
    ]
    assert broken == []


def test_the_readme_lists_every_page():
    assert [name for name in map(name_of, PAGES[1:]) if f"]({name})" not in TEXTS[PAGES[0]]] == []


def test_every_file_that_is_named_exists():
    named = {
        path
        for text in TEXTS.values()
        for path in re.findall(r"`((?:cpshunt|scripts|tests)/[\w./-]*)`", text)
    }
    assert len(named) > 10
    assert [path for path in sorted(named) if not (ROOT / path).exists()] == []


def test_the_architecture_names_every_package():
    packages = [*ROOT.glob("cpshunt/*/__init__.py"), *ROOT.glob("cpshunt/passenger/*/__init__.py")]
    page = TEXTS[ROOT / "docs" / "architecture.md"]
    assert [p.parent.name for p in packages if f"`{p.parent.name}`" not in page] == []


def test_each_module_that_a_page_on_the_code_names_exists():
    modules = [
        p.as_posix() for pattern in ("*.py", "models/*.py", "cpshunt/**/*.py") for p in ROOT.glob(pattern)
    ]
    pages = [ROOT / "docs" / "architecture.md", ROOT / "models" / "depot.md", ROOT / "models" / "freight.md"]
    named = {name for page in pages for name in re.findall(r"`(?!tests/)([\w/]+\.py)`", prose(page))}
    assert len(named) > 20
    assert [name for name in sorted(named) if not any(m.endswith(f"/{name}") for m in modules)] == []


def test_every_flag_is_in_the_manual():
    manual, every = "".join(TEXTS.values()), commands()
    known = {flag for command in every.values() for flag in flags(command)}
    assert sorted(known - set(re.findall(r"(?<![\w-])--?[a-z][a-z-]*", manual))) == []
    on_the_page = set(re.findall(r"(?<![\w-])--?[a-z][a-z-]*", TEXTS[ROOT / "docs" / "command-line.md"]))
    assert on_the_page == {"--help"}.union(
        *(flags(every[name]) for name in ("", "solve", "check", "state", "report"))
    )


def test_every_public_name_is_in_the_manual():
    page = TEXTS[ROOT / "docs" / "python.md"]
    assert [name for name in cpshunt.__all__ if not re.search(rf"`{name}[`(]", page)] == []
