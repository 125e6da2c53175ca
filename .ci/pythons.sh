# Prints the path of a Python of the given version, such as 3.12, and installs one if need be.
find_python() {
    local python folder
    for python in "python$1" "$(pyenv root 2>/dev/null)/versions/$1".*/bin/python; do
        "$python" -c 'import sys, ensurepip; print(sys.executable)' 2>/dev/null && return
    done
    folder=$(mktemp -d)/python
    micromamba create --quiet --yes --prefix "$folder" -c conda-forge "python=$1" >&2 &&
        echo "$folder/bin/python"
}
