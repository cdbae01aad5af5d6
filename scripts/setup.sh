#!/bin/sh
# Installs the system packages that are missing.
# Usage: scripts/setup.sh GROUP...   with the groups of packages_for below.
set -eu

packages_for() {
    case $1 in
    build)
        echo gcc libc6-dev pkg-config lua5.4 liblua5.4-dev libreadline-dev libopenblas-openmp-dev \
            liblapacke-dev libarchive-dev zlib1g-dev libfftw3-dev libpng-dev libsuitesparse-dev \
            curl ca-certificates
        if command -v "${PROXLUA_GNUPLOT:-gnuplot}" >/dev/null; then
            :
        elif [ -n "${DISPLAY:-}${WAYLAND_DISPLAY:-}" ]; then
            echo gnuplot-qt
        else
            echo gnuplot-nox
        fi
        ;;
    lint) echo clang-format clang-tidy libomp-dev lua-check shellcheck python3-venv ;;
    python) echo python3-venv ;;
    fuzz) echo clang libclang-rt-dev libomp-dev ;;
    mpi) echo libopenmpi-dev openmpi-bin ;;
    deb) echo dpkg-dev ;;
    extra) echo locales ;; # lets the tests of decimal commas run
    *)
        echo "setup.sh: unknown group '$1' (build, lint, python, fuzz, mpi, deb or extra)" >&2
        exit 2
        ;;
    esac
}

installed() {
    [ "$(dpkg-query -W -f '${db:Status-Status}\n' "$1" 2>/dev/null | sort | head -n 1)" = installed ] && return
    # Any build of OpenBLAS will do, and a second one would change the system's default.
    [ "$1" = libopenblas-openmp-dev ] && pkg-config --exists openblas 2>/dev/null
}

explain_other_system() {
    pkg-config --exists openblas lapacke libarchive zlib fftw3 libpng 2>/dev/null && exit 0
    cat >&2 <<TEXT
proxlua installs packages on Debian and Ubuntu only. Please install these, with their headers:
  glibc, a C compiler with OpenMP, pkg-config, Lua 5.4, GNU readline, OpenBLAS, LAPACKE, libarchive,
  zlib, FFTW 3, libpng, SuiteSparse's AMD and LDL,
  gnuplot 5.4 or later (for plots) and curl (for --fetch)
TEXT
    exit 1
}

if ! command -v apt-get >/dev/null || ! command -v dpkg-query >/dev/null; then
    explain_other_system
fi

missing=
for group in "$@"; do
    packages=$(packages_for "$group")
    for package in $packages; do
        installed "$package" || missing="$missing $package"
    done
done
[ -n "$missing" ] || exit 0

echo "These packages are missing:$missing" >&2
if [ -t 0 ] && [ -t 2 ]; then
    printf 'Install them with apt-get? [Y/n] ' >&2
    read -r answer
    case $answer in
    '' | [Yy]*) ;;
    *) echo "Nothing installed." >&2 && exit 1 ;;
    esac
fi

as_root() {
    if [ "$(id -u)" -eq 0 ]; then
        "$@"
    elif command -v sudo >/dev/null; then
        sudo "$@"
    else
        echo "There is no sudo here. As root, run: apt-get install$missing" >&2
        exit 1
    fi
}

# One unreachable source in the list need not stop the others from serving.
as_root apt-get update -qq || [ "$(id -u)" -eq 0 ] || command -v sudo >/dev/null
# shellcheck disable=SC2086 # one word a package
as_root env DEBIAN_FRONTEND=noninteractive apt-get install -y -qq --no-install-recommends $missing
