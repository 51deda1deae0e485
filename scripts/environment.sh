# Sourced by run and run-tests, with $root set to the checkout.
# `prepare [EXTRA]` makes .venv and installs into it, again only when pyproject.toml has changed.

venv="$root/.venv"

find_python() {
    for candidate in "${PYTHON:-python3}" python3.14 python3.13 python3.12 python3.11; do
        if "$candidate" -c 'import sys; sys.exit(sys.version_info < (3, 11))' 2>/dev/null; then
            echo "$candidate"
            return
        fi
    done
    echo "Back Office needs Python 3.11 or newer. Install it, or name it in PYTHON." >&2
    return 1
}

prepare() {
    stamp="$venv/installed${1:+-$1}"
    wanted="$root $(cksum <"$root/pyproject.toml")"
    if [ -x "$venv/bin/python" ] && [ "$(cat "$stamp" 2>/dev/null)" = "$wanted" ]; then
        return
    fi
    echo "Setting up Back Office in .venv; this happens once." >&2
    if ! "$venv/bin/python" -m pip --version >/dev/null 2>&1; then
        python=$(find_python)
        if ! "$python" -m venv --clear "$venv" >&2; then
            echo "Python could not make an environment. On Debian or Ubuntu, install python3-venv." >&2
            exit 1
        fi
    fi
    if ! "$venv/bin/python" -m pip install --editable "$root${1:+[$1]}" </dev/null >"$venv/install.log" 2>&1; then
        tail -n 20 "$venv/install.log" >&2
        echo "The installation failed; .venv/install.log has the details." >&2
        exit 1
    fi
    "$venv/bin/python" -m compileall -q "$root/backoffice" >&2  # For staff who may not write here.
    echo "$wanted" | tee "$venv/installed" >"$stamp"
}
