# Bash completion for uwaproc and uwaproc-report.
# shellcheck shell=bash
# Commands, options and presets come from the program itself, so they match its version.

_uwaproc_presets() {
    "$@" 2>/dev/null | cut -d ' ' -f 1
}

_uwaproc_options() {
    echo --help
    "$@" --help 2>/dev/null | sed '/^Example/,$d' | grep -oE -- '--[a-z][a-z0-9-]*'
}

_uwaproc_words() {
    local program=${1/#\~/$HOME} current=$2 previous=$3 commands command=
    commands=$("$program" --help 2>/dev/null | sed -n 's/^Commands: //p')
    if ((COMP_CWORD > 1)) && [[ " $commands " == *" ${COMP_WORDS[1]} "* ]]; then
        command=${COMP_WORDS[1]}
    fi
    if [[ $current == -* ]]; then
        _uwaproc_options "$program" ${command:+"$command"}
        return
    fi
    case $previous in
    --trial) _uwaproc_presets "$program" preset ;;
    --scenario | --channel) _uwaproc_presets "$program" preset "$previous" ;;
    --receiver) echo published best all ;;
    --keep) echo symbols bits baseband sounding ;;
    --files) echo consecutive hydrophones ;;
    --format) [[ $program == *-report ]] && echo pdf png || echo text markdown csv latex ;;
    simulate) _uwaproc_presets "$program" preset --scenario ;;
    inspect | preset | sweep | tables | transmit) _uwaproc_presets "$program" preset ;;
    *) ((COMP_CWORD > 1)) || echo "$commands" ;;
    esac
}

_uwaproc() {
    local listed=
    [[ $2 != *,* ]] || listed=${2%,*},
    mapfile -t COMPREPLY < <(
        compgen -P "$listed" -W "$(_uwaproc_words "$@" | sort -u)" -- "${2##*,}"
        case $3 in
        --receiver | --keep | --files | --format) ;;
        *) compgen -f -- "$2" ;;
        esac
    )
}

complete -o filenames -F _uwaproc uwaproc uwaproc-report
