# shellcheck shell=bash
# @notice@

_canmem_row() {
    case $1 in
    # @rows@
    *) row=() && return 1 ;;
    esac
}

_canmem_offer() {
    local word
    for word; do
        [[ $word != "$current"* ]] || COMPREPLY+=("$lead$word")
    done
}

_canmem_paths() {
    local paths
    mapfile -t paths < <(compgen "$@" -- "$current")
    COMPREPLY+=("${paths[@]/#/"$lead"}")
    ((${#paths[@]} == 0)) || compopt -o filenames
}

_canmem_interfaces() {
    local path type
    for path in /sys/class/net/*/type; do
        if [[ -r $path ]] && read -r type <"$path" && [[ $type == 280 ]]; then
            path=${path%/type}
            _canmem_offer "${path##*/}"
        fi
    done
}

_canmem_value() {
    case ${row[0]-}/$current in
    file/*) _canmem_paths -f ;;
    folder/*) _canmem_paths -d ;;
    node/*) _canmem_paths -o plusdirs -f -X '!*.[eEdD][dDcC][sSfF]' ;;
    bus/sim:*) lead+=sim: current=${current#*:} && _canmem_paths -d && return ;;
    bus/slcan:*) lead+=slcan: current=${current#*:} && _canmem_offer tcp:// &&
        current=${current:-/dev/tty} && _canmem_paths -f && return ;;
    bus/* | interface/*) _canmem_interfaces ;;
    esac
    _canmem_offer "${row[@]:1}"
}

# Joins the words that bash has split at = : and @, up to the cursor.
_canmem_split() {
    local line=${COMP_LINE:0:COMP_POINT} word blanks
    for word in "${COMP_WORDS[@]:0:COMP_CWORD+1}"; do
        blanks=${line%%[![:space:]]*} line=${line:${#blanks}}
        [[ -z $blanks ]] || words+=("")
        words[-1]+=${line:0:${#word}} line=${line:${#word}}
    done
}

_canmem() {
    local words=("") row=() command="" option="" operand=1 lead="" word
    _canmem_split
    local current=${words[-1]//[\\\"\']/} replaced=${2//[\\\"\']/}
    # Bash replaces only what follows its last word break.
    local kept=${current%"$replaced"}
    for word in "${words[@]:1:${#words[@]}-2}"; do
        if [[ $option ]]; then
            option=""
        elif [[ $word == -[-a-zA-Z]* ]]; then
            if _canmem_row "$command/$word" || _canmem_row "/$word"; then option=$word; fi
        elif ! _canmem_row "commands/$command"; then
            operand=$((operand + 1))
        elif [[ $word != help ]]; then
            command+=${command:+ }$word
        fi
    done
    [[ $option || $current != --*=* ]] || option=${current%%=*} lead=${current%%=*}= current=${current#*=}

    COMPREPLY=()
    if [[ $option ]]; then
        { _canmem_row "$command/$option" || _canmem_row "/$option"; } && _canmem_value
    elif [[ $current == -* ]]; then
        [[ $command ]] && _canmem_row "options/$command" && _canmem_offer "${row[@]}"
        _canmem_row options/ && _canmem_offer "${row[@]}"
    elif _canmem_row "commands/$command"; then
        _canmem_offer "${row[@]}"
    elif _canmem_row "$command/$operand" || _canmem_row "$command/more"; then
        _canmem_value
    fi
    COMPREPLY=("${COMPREPLY[@]#"$kept"}")
    [[ ${COMPREPLY[0]-} != *[:/@] ]] || compopt -o nospace
}

complete -F _canmem canmem
