# Turns the --help of one command into a subsection of the man page.

function escaped(text) {
    gsub(/\\/, "\\e", text)
    gsub(/-/, "\\-", text)
    gsub(/'/, "\\(aq", text)
    return "\\&" text
}

function enter(kind) {
    if (block == kind)
        return
    if (block == "example")
        print ".EE\n.RE"
    if (kind == "example")
        print ".PP\n.RS 2\n.EX"
    if (kind == "prose")
        print ".PP"
    block = kind
}

NR == 1 {
    print ".SS " substr($2, 1, length($2) - 1)
    sub(/^[^:]*: /, "")
    print escaped(toupper(substr($0, 1, 1)) substr($0, 2)) "."
    next
}
/^$/ { enter(""); next }
sub(/^Usage: /, "") { print ".PP\n\\fB" escaped($0) "\\fR"; next }
/^Options:$/ { enter("options"); next }

# A flag is followed by two spaces at least, so a word after one space is the option's value.
block == "options" {
    match($0, /^  (-., )?--[^ ]+( [^ ]+)?/)
    spelling = substr($0, 3, RLENGTH - 2)
    help = substr($0, RLENGTH + 1)
    sub(/^ +/, "", help)
    print ".TP\n\\fB" escaped(spelling) "\\fR\n" escaped(help)
    next
}
sub(/^  /, "") { enter("example"); print escaped($0); next }
{ enter("prose"); print escaped($0) }
END { enter("") }
