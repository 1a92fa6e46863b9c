//! `beware completions`, in a real shell.

use std::process::Command;

use crate::command::{beware, stdout};

#[test]
fn bash_completes_commands_and_flags() {
    for (program, typed, expected) in [
        ("beware", "keyg", "keygen"),
        ("beware", "start --ho", "--home"),
        ("beware-bench", "--clie", "--clients"),
    ] {
        let script = stdout(&beware(["completions", "bash", program]));
        let ask = format!(
            r#"COMP_WORDS=({program} {typed}); COMP_CWORD=$((${{#COMP_WORDS[@]}} - 1))
            [[ $(complete -p {program}) =~ -F\ ([^ ]+) ]]
            "${{BASH_REMATCH[1]}}" {program} "${{COMP_WORDS[-1]}}" "${{COMP_WORDS[-2]}}"
            echo "${{COMPREPLY[0]}}""#
        );
        let output = Command::new("bash").args(["-c", &(script + &ask)]).output();
        assert_eq!(stdout(&output.unwrap()).trim(), expected);
    }
}
