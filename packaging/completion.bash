# shellcheck shell=bash
# Completes turnwatch's commands and options from its own --help. All else is a file name.

_turnwatch() {
    local program=${1/#\~\//$HOME/} word=$2 choices
    if ((COMP_CWORD == 1)) || [[ $COMP_CWORD == 2 && ${COMP_WORDS[1]} == help ]]; then
        choices="--help --version $("$program" --help | sed -En 's/^  ([a-z-]+) .*/\1/p')"
    elif [[ $word == -* ]]; then
        choices="--help $("$program" help "${COMP_WORDS[1]}" 2>/dev/null |
            sed -En '/^Options:/,/^$/ s/^  (-., )?(--[a-z-]+).*/\2/p')"
    else
        return
    fi
    mapfile -t COMPREPLY < <(compgen -W "$choices" -- "$word")
}

complete -o default -F _turnwatch turnwatch
