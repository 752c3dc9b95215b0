#compdef canmem
# @notice@

_canmem_row() {
    case $1 in
    # @rows@
    *) row=() && return 1 ;;
    esac
}

_canmem_interfaces() {
    local file
    for file in /sys/class/net/*/type(N); do
        [[ $(<$file) != 280 ]] || compadd -- ${file:h:t}
    done
}

_canmem_value() {
    case $row[1]/$PREFIX in
    file/*) _files ;;
    folder/*) _files -/ ;;
    node/*) _path_files -/ -g '*.(#i)(eds|dcf)' ;;
    bus/sim:*) compset -P sim:; _files -/; return ;;
    bus/slcan:*)
        compset -P slcan:
        compadd -S "" tcp://
        if [[ $PREFIX == /* ]]; then _files; else compadd /dev/tty(ACM|USB)*(N); fi
        return
        ;;
    bus/* | interface/*) _canmem_interfaces ;;
    esac
    shift row
    compadd -S '' -- ${(M)row:#*[:/@]}
    compadd -- ${row:#*[:/@]}
}

_canmem() {
    local -a row choices
    local command option word operand=1 matches=$compstate[nmatches]
    for word in "${(@)words[2,CURRENT-1]}"; do
        if [[ -n $option ]]; then
            option=
        elif [[ $word == -[-a-zA-Z]* ]]; then
            if _canmem_row "$command/$word" || _canmem_row "/$word"; then option=$word; fi
        elif ! _canmem_row "commands/$command"; then
            operand=$((operand + 1))
        elif [[ $word != help ]]; then
            command+=${command:+ }$word
        fi
    done
    if [[ -z $option && $PREFIX == --*=* ]]; then
        option=${PREFIX%%=*}
        compset -P 1 '*='
    fi

    if [[ -n $option ]]; then
        { _canmem_row "$command/$option" || _canmem_row "/$option" } && _canmem_value
    elif [[ $PREFIX == -* ]]; then
        [[ -n $command ]] && _canmem_row "options/$command" && choices=($row)
        _canmem_row options/ && choices+=($row)
        _describe -t options option choices
    elif _canmem_row "commands/$command"; then
        _describe -t commands command row
    elif _canmem_row "$command/$operand" || _canmem_row "$command/more"; then
        _canmem_value
    fi
    ((compstate[nmatches] > matches))
}

_canmem "$@"
