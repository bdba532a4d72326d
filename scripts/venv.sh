# Sourced by the other scripts, which set $root to the checkout first.
#
# `prepare [EXTRA...]` makes or refreshes .venv with these extras of pyproject.toml. It talks on stderr
# only, and fails with exit code 4, which no caller can take for a verdict.

venv=$root/.venv

prepare() {
    is_fresh "$@" && return
    (
        # Two first runs at once must not install over each other.
        if command -v flock >/dev/null; then flock 9; fi
        is_fresh "$@" || install_project "$@"
    ) 9<"$root/pyproject.toml" </dev/null >&2 || exit 4
}

# An editable install names the checkout, so a moved checkout is out of date too. It also compiles the kernels,
# which is worth another try once there is a compiler.
fingerprint() {
    {
        echo "$root" "$(command -v cc)"
        cat "$root"/{pyproject.toml,setup.py,cpshunt/*/kernel/*.py,cpshunt/engine/xorshift.py}
    } | cksum
}

is_fresh() {
    local extra
    [ -x "$venv/bin/python" ] || return 1
    for extra in base "$@"; do
        [ "$(cat "$venv/.installed-$extra" 2>/dev/null)" = "$(fingerprint)" ] || return 1
    done
}

# Whether this is Python 3.11 or newer, and has this module.
is_suitable() {
    "$1" -I -c "import sys, $2; sys.exit(sys.version_info < (3, 11))" 2>/dev/null
}

make_venv() {
    local python
    for python in ${PYTHON:+"$PYTHON"} python3 python3.14 python3.13 python3.12 python3.11 python; do
        if is_suitable "$python" ensurepip; then
            echo "Making $venv with $python"
            "$python" -I -m venv --clear "$venv"
            return
        fi
    done
    echo "cpshunt needs Python 3.11 or newer with its venv module (on Debian: apt install python3-venv)."
    echo "If it is not on your PATH, set PYTHON to it."
    return 1
}

install_project() {
    local extra extras
    extras=$(IFS=,; echo "$*")
    is_suitable "$venv/bin/python" pip || make_venv || return
    echo "Installing cpshunt and its dependencies into $venv, and compiling its search (a minute or two)"
    (cd "$root" && "$venv/bin/python" -m pip install --quiet --disable-pip-version-check \
        --editable ".${extras:+[$extras]}") || return
    # An editable install makes no bytecode, and with PYTHONDONTWRITEBYTECODE neither would any later run.
    "$venv/bin/python" -m compileall -q "$root/cpshunt" || return
    for extra in base "$@"; do
        fingerprint >"$venv/.installed-$extra"
    done
}
