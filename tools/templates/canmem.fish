# @notice@

function __canmem_row
    switch $argv[1]
        # @rows@
        case '*'
            return 1
    end
    return 0
end

function __canmem_interfaces
    for file in /sys/class/net/*/type
        read -l type <$file; and test "$type" = 280; and basename (dirname $file)
    end
end

function __canmem_value -a current kind
    switch $kind/$current
        case 'file/*'
            __fish_complete_path "$current"
        case 'folder/*'
            __fish_complete_directories "$current"
        case 'node/*'
            __fish_complete_path "$current" | string match -rie '(?:\.eds|\.dcf|/)(?:\t|$)'
        case 'bus/sim:*'
            string replace -r '^' sim: -- (__fish_complete_directories (string sub -s 5 -- $current))
            return
        case 'bus/slcan:*'
            set -l ports /dev/ttyACM* /dev/ttyUSB*
            printf 'slcan:%s\n' tcp:// $ports
            return
        case 'bus/*' 'interface/*'
            __canmem_interfaces
    end
    string join \n -- $argv[3..]
end

function __canmem_complete
    set -l current (commandline -ct | string unescape)
    set -l command ''
    set -l option ''
    set -l lead ''
    set -l operand 1
    for word in (commandline -opc)[2..]
        if test -n "$option"
            set option ''
        else if string match -qr -- '^-[-a-zA-Z]' $word
            if __canmem_row "$command/$word" >/dev/null; or __canmem_row "/$word" >/dev/null
                set option $word
            end
        else if not __canmem_row "commands/$command" >/dev/null
            set operand (math $operand + 1)
        else if test "$word" != help
            set command (string trim -- "$command $word")
        end
    end
    if test -z "$option"; and string match -q -- '--*=*' "$current"
        string split -m1 = -- $current | read -L option current
        set lead $option=
    end

    if test -n "$option"
        set -l row (__canmem_row "$command/$option"; or __canmem_row "/$option")
        string join \n -- $lead(__canmem_value "$current" $row)
    else if string match -q -- '-*' "$current"
        string replace : \t -- (__canmem_row "options/$command") (__canmem_row options/)
    else if set -l row (__canmem_row "commands/$command")
        string replace : \t -- $row
    else if set -l row (__canmem_row "$command/$operand"; or __canmem_row "$command/more")
        __canmem_value "$current" $row
    end
end

complete -c canmem -f -a '(__canmem_complete)'
