# shellcheck shell=bash
# Made by scripts/generate from the command table and tools/templates.

_canmem_row() {
    case $1 in
    commands/) row=(configure backup read convert card download flash-csv clock io mem scan info sdo nmt sync monitor replay eds sim) ;;
    options/) row=(--bus --node --bitrate --timeout --eds --json --trace --stats --dry-run --yes --quiet --help --version) ;;
    /-b) row=(bus sim: slcan: socketcand://) ;;
    /--bus) row=(bus sim: slcan: socketcand://) ;;
    /-n) row=(none) ;;
    /--node) row=(none) ;;
    /--bitrate) row=(words 10k 20k 50k 100k 125k 250k 500k 800k 1M) ;;
    /--timeout) row=(none) ;;
    /--eds) row=(file) ;;
    /--trace) row=(file) ;;
    options/configure) row=(--check --erase --image) ;;
    configure/--image) row=(file) ;;
    configure/1) row=(file) ;;
    options/backup) row=(--output --format --all) ;;
    backup/-o) row=(file) ;;
    backup/--output) row=(file) ;;
    backup/--format) row=(words plan dcf) ;;
    options/read) row=(--file --output --format --from --to --last --since --until --unordered --plan --changed --utc-offset --dialect --via --resume --pointer-base) ;;
    read/--file) row=(none) ;;
    read/-o) row=(file) ;;
    read/--output) row=(file) ;;
    read/--format) row=(words csv json jsonl svg image) ;;
    read/--from) row=(none) ;;
    read/--to) row=(none) ;;
    read/--last) row=(none) ;;
    read/--since) row=(none) ;;
    read/--until) row=(none) ;;
    read/--plan) row=(file) ;;
    read/--utc-offset) row=(none) ;;
    read/--dialect) row=(words plain excel excel-de) ;;
    read/--via) row=(words sdo pdo) ;;
    read/--pointer-base) row=(words 0 1) ;;
    options/convert) row=(--file --output --format --from --to --last --since --until --unordered --plan --changed --utc-offset --dialect --salvage) ;;
    convert/--file) row=(none) ;;
    convert/-o) row=(file) ;;
    convert/--output) row=(file) ;;
    convert/--format) row=(words csv json jsonl svg image) ;;
    convert/--from) row=(none) ;;
    convert/--to) row=(none) ;;
    convert/--last) row=(none) ;;
    convert/--since) row=(none) ;;
    convert/--until) row=(none) ;;
    convert/--plan) row=(file) ;;
    convert/--utc-offset) row=(none) ;;
    convert/--dialect) row=(words plain excel excel-de) ;;
    convert/more) row=(file) ;;
    commands/card) row=(create info verify repair) ;;
    'options/card create') row=(--plan --size --name --erase) ;;
    'card create/--plan') row=(file) ;;
    'card create/--size') row=(none) ;;
    'card create/--name') row=(none) ;;
    'card create/1') row=(file) ;;
    'card info/1') row=(file) ;;
    'card verify/1') row=(file) ;;
    'options/card repair') row=(--output --erase) ;;
    'card repair/-o') row=(file) ;;
    'card repair/--output') row=(file) ;;
    'card repair/1') row=(file) ;;
    options/download) row=(--erase --pointer-base --program --output) ;;
    download/--pointer-base) row=(words 0 1) ;;
    download/--program) row=(none) ;;
    download/-o) row=(file) ;;
    download/--output) row=(file) ;;
    download/1) row=(file) ;;
    options/flash-csv) row=(--file --image --plan --pointer-base --date-order --erase --decimal --output --program --map --align --charset --size --offset --serial --baud) ;;
    flash-csv/--file) row=(none) ;;
    flash-csv/--image) row=(file) ;;
    flash-csv/--plan) row=(file) ;;
    flash-csv/--pointer-base) row=(words 0 1) ;;
    flash-csv/--date-order) row=(words dmy mdy) ;;
    flash-csv/--decimal) row=(words point comma) ;;
    flash-csv/-o) row=(file) ;;
    flash-csv/--output) row=(file) ;;
    flash-csv/--program) row=(none) ;;
    flash-csv/--align) row=(words 1 2 4) ;;
    flash-csv/--charset) row=(none) ;;
    flash-csv/--size) row=(none) ;;
    flash-csv/--offset) row=(none) ;;
    flash-csv/--serial) row=(file) ;;
    flash-csv/--baud) row=(words 2400 4800 9600 19200 38400) ;;
    flash-csv/1) row=(file) ;;
    commands/clock) row=(get set) ;;
    'options/clock set') row=(--from) ;;
    'clock set/--from') row=(none) ;;
    'clock set/1') row=(words now) ;;
    commands/io) row=(get set) ;;
    'options/io set') row=(--for) ;;
    'io set/--for') row=(none) ;;
    'io set/more') row=(none) ;;
    commands/mem) row=(read write status clear can-send can-watch) ;;
    'options/mem read') row=(--output --offset --length --salvage --serial --baud) ;;
    'mem read/-o') row=(file) ;;
    'mem read/--output') row=(file) ;;
    'mem read/--offset') row=(none) ;;
    'mem read/--length') row=(none) ;;
    'mem read/--serial') row=(file) ;;
    'mem read/--baud') row=(words 2400 4800 9600 19200 38400) ;;
    'options/mem write') row=(--offset --serial --baud) ;;
    'mem write/--offset') row=(none) ;;
    'mem write/--serial') row=(file) ;;
    'mem write/--baud') row=(words 2400 4800 9600 19200 38400) ;;
    'mem write/1') row=(file) ;;
    'options/mem status') row=(--acknowledge --serial --baud) ;;
    'mem status/--serial') row=(file) ;;
    'mem status/--baud') row=(words 2400 4800 9600 19200 38400) ;;
    'options/mem clear') row=(--erase --offset --length --serial --baud) ;;
    'mem clear/--offset') row=(none) ;;
    'mem clear/--length') row=(none) ;;
    'mem clear/--serial') row=(file) ;;
    'mem clear/--baud') row=(words 2400 4800 9600 19200 38400) ;;
    'options/mem can-send') row=(--serial --baud) ;;
    'mem can-send/--serial') row=(file) ;;
    'mem can-send/--baud') row=(words 2400 4800 9600 19200 38400) ;;
    'mem can-send/1') row=(none) ;;
    'options/mem can-watch') row=(--for --count --serial --baud) ;;
    'mem can-watch/--for') row=(none) ;;
    'mem can-watch/--count') row=(none) ;;
    'mem can-watch/--serial') row=(file) ;;
    'mem can-watch/--baud') row=(words 2400 4800 9600 19200 38400) ;;
    'mem can-watch/more') row=(none) ;;
    commands/sdo) row=(read write dump) ;;
    'options/sdo read') row=(--type --hex --output --block) ;;
    'sdo read/--type') row=(words u8 u16 u32 u64 i8 i16 i32 i64 f32 f64 bool string hex domain) ;;
    'sdo read/-o') row=(file) ;;
    'sdo read/--output') row=(file) ;;
    'sdo read/1') row=(none) ;;
    'options/sdo write') row=(--type --in --block) ;;
    'sdo write/--type') row=(words u8 u16 u32 u64 i8 i16 i32 i64 f32 f64 bool string hex domain) ;;
    'sdo write/--in') row=(file) ;;
    'sdo write/1') row=(none) ;;
    'sdo write/2') row=(none) ;;
    'options/sdo dump') row=(--hex) ;;
    'sdo dump/1') row=(none) ;;
    commands/nmt) row=(start stop preop reset reset-comm state) ;;
    'options/nmt start') row=(--all) ;;
    'options/nmt stop') row=(--all) ;;
    'options/nmt preop') row=(--all) ;;
    'options/nmt reset') row=(--all) ;;
    'options/nmt reset-comm') row=(--all) ;;
    options/sync) row=(--every --for) ;;
    sync/--every) row=(none) ;;
    sync/--for) row=(none) ;;
    options/monitor) row=(--plan --for --count --interface) ;;
    monitor/--plan) row=(file) ;;
    monitor/--for) row=(none) ;;
    monitor/--count) row=(none) ;;
    monitor/--interface) row=(interface) ;;
    monitor/1) row=(file) ;;
    options/replay) row=(--interface) ;;
    replay/--interface) row=(interface) ;;
    replay/1) row=(file) ;;
    commands/eds) row=(show check export) ;;
    'eds show/1') row=(file) ;;
    'eds check/1') row=(file) ;;
    'options/eds export') row=(--output) ;;
    'eds export/-o') row=(file) ;;
    'eds export/--output') row=(file) ;;
    'eds export/1') row=(words cr3101 cr2512 co401memory1 cp240) ;;
    commands/sim) row=(create status set advance power-cycle eject insert attach detach serve) ;;
    'options/sim create') row=(--start) ;;
    'sim create/--start') row=(none) ;;
    'sim create/1') row=(folder) ;;
    'sim create/more') row=(node can-clock@ co401memory1@ controller@ cp240@ cr2512@ cr3101@) ;;
    'sim status/1') row=(folder) ;;
    'sim set/1') row=(folder) ;;
    'sim set/2') row=(words bus) ;;
    'sim set/more') row=(none) ;;
    'sim advance/1') row=(folder) ;;
    'sim advance/2') row=(none) ;;
    'sim power-cycle/1') row=(folder) ;;
    'sim power-cycle/2') row=(none) ;;
    'options/sim eject') row=(--output) ;;
    'sim eject/-o') row=(file) ;;
    'sim eject/--output') row=(file) ;;
    'sim eject/1') row=(folder) ;;
    'sim eject/2') row=(none) ;;
    'sim insert/1') row=(folder) ;;
    'sim insert/2') row=(none) ;;
    'sim insert/3') row=(file) ;;
    'sim attach/1') row=(folder) ;;
    'sim attach/more') row=(node can-clock@ co401memory1@ controller@ cp240@ cr2512@ cr3101@) ;;
    'sim detach/1') row=(folder) ;;
    'sim detach/2') row=(none) ;;
    'options/sim serve') row=(--listen --serial --public) ;;
    'sim serve/--listen') row=(interface slcan:pty slcan:tcp:// socketcand://) ;;
    'sim serve/--serial') row=(none) ;;
    'sim serve/1') row=(folder) ;;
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
