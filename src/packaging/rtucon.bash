# Bash completion for rtucon. The program knows the candidates, the user's definitions included.
# shellcheck shell=bash

_rtucon() {
    # COMP_WORDS would split POINT=VALUE and tcp://HOST, so take the words from the line.
    local line=${COMP_LINE:0:COMP_POINT} words
    read -ra words <<<"$line"
    [[ $line == *[[:space:]] ]] && words+=('')
    local partial=${words[-1]} program=${1/#\~\//$HOME/}
    mapfile -t COMPREPLY < <("$program" complete -- "${words[@]:1}" 2>/dev/null)

    if [[ ${#COMPREPLY[@]} -eq 1 && ${COMPREPLY[0]} == *= ]]; then
        compopt -o nospace
    fi
    # Bash replaces only $2, the part after the last = or colon.
    COMPREPLY=("${COMPREPLY[@]#"${partial%"$2"}"}")
}

# With no candidates, bash offers file names.
complete -o default -F _rtucon rtucon
