package shell

import "testing"

func TestWindowsLines(t *testing.T) {
	two := func(cmd, powerShell string) string {
		return "x " + cmd + "\n    or, in PowerShell:\n  x --% " + powerShell
	}
	for arg, want := range map[string]string{
		`--config`:              `x --config`,
		`C:\eeb\config.toml`:    `x C:\eeb\config.toml`,
		`D:\Backup\`:            `x D:\Backup\`,
		`a@b.test#*#M1#eeb#W1`:  `x "a@b.test#*#M1#eeb#W1"`,
		`2525,1143`:             `x "2525,1143"`,
		`-a.b`:                  `x "-a.b"`,
		`Dr. O'Neil & Söhne`:    `x "Dr. O'Neil & Söhne"`,
		`Praxis "Am Markt" & 2`: two(`^"Praxis \^"Am Markt\^" ^& 2^"`, `"Praxis \"Am Markt\" & 2"`),
		`Praxis „Am Markt“`:     two(`^"Praxis „Am Markt“^"`, `"Praxis „Am Markt“"`),
		`\\nas\d$\a b\`:         two(`^"\\nas\d$\a b\\^"`, `"\\nas\d$\a b\\"`),
		`a\"100%`:               two(`^"a\\\^"100^%^"`, `"a\\\"100%"`),
		``:                      two(`^"^"`, `""`),
	} {
		if got := windowsLine("x", []string{arg}); got != want {
			t.Errorf("%s:\n got %s\nwant %s", arg, got, want)
		}
	}
}

func TestWindowsPrograms(t *testing.T) {
	for program, want := range map[string]string{
		`C:\eeb\x.exe`:           `C:\eeb\x.exe doctor`,
		`C:\Program Files\x.exe`: `"C:\Program Files\x.exe" doctor` + "\n    or, in PowerShell:\n  " + `& 'C:\Program Files\x.exe' doctor`,
		`C:\O'Neil$\x.exe`:       `"C:\O'Neil$\x.exe" doctor` + "\n    or, in PowerShell:\n  " + `& 'C:\O''Neil$\x.exe' doctor`,
	} {
		if got := windowsLine(program, []string{"doctor"}); got != want {
			t.Errorf("got %s\nwant %s", got, want)
		}
	}
}
