package config

import (
	"errors"
	"os"
	"path/filepath"
	"reflect"
	"regexp"
	"slices"
	"strings"
	"testing"

	"eeb-proxy/internal/base/notepad"

	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/charmap"
	"golang.org/x/text/encoding/unicode"
)

func example(t testing.TB, replacements ...string) string {
	t.Helper()
	data, err := os.ReadFile("../../../config.example.toml")
	if err != nil {
		t.Fatal(err)
	}
	text := string(data)
	for pair := range slices.Chunk(replacements, 2) {
		if !strings.Contains(text, pair[0]) {
			t.Fatalf("the example has no %q", pair[0])
		}
		text = strings.Replace(text, pair[0], pair[1], 1)
	}
	return text
}

func write(t *testing.T, path, text string) string {
	t.Helper()
	if err := os.WriteFile(path, []byte(text), 0o600); err != nil {
		t.Fatal(err)
	}
	return path
}

func load(t *testing.T, path, text string) *Config {
	t.Helper()
	c, err := Load(write(t, path, text), Settings)
	if err != nil {
		t.Fatal(err)
	}
	return c
}

func TestTheExampleNamesEveryKey(t *testing.T) {
	var visit func(reflect.Type)
	text := example(t)
	visit = func(section reflect.Type) {
		for _, field := range reflect.VisibleFields(section) {
			key := field.Tag.Get("toml")
			if key != "" && key != "standortnummer" && !regexp.MustCompile(`\b`+key+`\b`).MatchString(text) {
				t.Errorf("config.example.toml lacks %s", key)
			}
			if key != "" && field.Type.Kind() == reflect.Struct {
				visit(field.Type)
			}
		}
	}
	visit(reflect.TypeFor[Config]())
	visit(reflect.TypeFor[Practice]())
	visit(reflect.TypeFor[Login]())
}

func TestTheExampleShowsTheTrueDefaults(t *testing.T) {
	path := filepath.Join(t.TempDir(), "config.toml")
	withDefaults := regexp.MustCompile(`(?m)^# (\[(?:answers|retention|log)\]|(?:allow_plaintext|max_connections|delete_after_days|timeout|`+
		`advertised_hosts|cache|address|unanswered_after|journal_days|vsdm2|mark_subject|name_person|offline_days|keep_originals_days|trash_days|junk_days|level|format) =)`).ReplaceAllString(example(t), "$1")
	plain := load(t, path, example(t))
	if spelledOut := load(t, path, withDefaults); !reflect.DeepEqual(plain, spelledOut) || withDefaults == example(t) {
		t.Errorf("left out: %+v\nspelled out: %+v", plain, spelledOut)
	}
	if want := filepath.Join(filepath.Dir(path), "data"); string(plain.DataDir) != want {
		t.Errorf("data_dir = %s, want %s", plain.DataDir, want)
	}
}

func TestAsNotepadSavesIt(t *testing.T) {
	path := filepath.Join(t.TempDir(), "config.toml")
	text := example(t, "Praxis am Markt", "Praxis Müller – Straße")
	want := load(t, path, text)
	for name, charset := range map[string]encoding.Encoding{
		"UTF-8": unicode.UTF8, "UTF-8 with BOM": unicode.UTF8BOM, "ANSI": charmap.Windows1252,
		"UTF-16 LE": unicode.UTF16(unicode.LittleEndian, unicode.UseBOM), "UTF-16 BE": unicode.UTF16(unicode.BigEndian, unicode.UseBOM),
		"UTF-16 without BOM": unicode.UTF16(unicode.LittleEndian, unicode.IgnoreBOM),
	} {
		saved, err := charset.NewEncoder().String(strings.ReplaceAll(text, "\n", "\r\n"))
		if err != nil {
			t.Fatal(err)
		}
		if got := load(t, path, saved); !reflect.DeepEqual(got, want) {
			t.Errorf("%s: %+v", name, got)
		}
	}
}

func TestMixedCharsetsAreNotGuessed(t *testing.T) {
	path := filepath.Join(t.TempDir(), "config.toml")
	for _, first := range []string{"# Müller\n", "\ufeff\n"} {
		if _, err := Load(write(t, path, first+"# K\xf6ln\n"+example(t)), Settings); !errors.Is(err, notepad.ErrMixedCharsets) ||
			!strings.Contains(err.Error(), "config.toml: line 2:") {
			t.Errorf("%q: got %v", first, err)
		}
	}
	// In Windows-1252, these last two characters happen to be valid UTF-8.
	if c := load(t, path, example(t, "Praxis am Markt", "Praxis \x84Gro\xdf\x93")); c.Practices[0].Name != "Praxis „Groß“" {
		t.Errorf("got %q", c.Practices[0].Name)
	}
}

func TestAsPeopleTypeIt(t *testing.T) {
	path := filepath.Join(t.TempDir(), "config.toml")
	want := load(t, path, example(t, "Dortmund", "Köln"))
	got := load(t, path, example(t, "Dortmund", " Ko\u0308ln\u00a0", `"721111100"`, "721111100", `"60s"`, `"1 m"`,
		`["praxis@test.kim.telematik-test"]`, "\"\u200bpraxis@test.kim.telematik\u2011test\""))
	if !reflect.DeepEqual(got, want) {
		t.Errorf("got %+v", got)
	}
	if site := (Practice{KIMServer: "Mail.example:465"}).Site(); site.SMTPHost != "mail.example" {
		t.Errorf("host = %s", site.SMTPHost)
	}
}

func TestAllProblemsAtOnce(t *testing.T) {
	want := map[string]string{
		"environment":                "production",
		"kim.pol":                    "did you mean poll?",
		"kim.delete_after_days":      "whole number",
		"kim.smtp":                   "smtps://",
		"listen.imap":                "allow_plaintext",
		"listen.smtps":               "cert_file",
		"listen.metrics":             "loopback",
		"konnektor.url":              "https://HOST",
		"konnektor.password_env":     "EEB_TEST_UNSET",
		"vzd.cache":                  "24h",
		"data_dir":                   "single quotes",
		"practice[1].bsnr":           "digits",
		"practice[1].standortnummer": "IK",
		"practice[1].mandant":        "Infomodell",
	}
	_, err := Parse(example(t,
		`"test"`, `"live"`, `poll = "60s"`, "pol = 1\ndelete_after_days = '7'", "smtp://127.0.0.1", "smtp://192.0.2.1",
		`"127.0.0.1:1143"`, `":1143"`, "# smtps", "smtps", `# metrics = "127.0.0.1`, `metrics = "0.0.0.0`,
		`"http://127.0.0.1:8080"`, "'192.0.2.1'\npassword_env = 'EEB_TEST_UNSET'", `# cache = "5m"`, `cache = "25h"`,
		`"data"`, `"C:\temp"`, `"721111100"`, "'72'\nstandortnummer = '771234000'", `mandant = "M1"`, "",
	), "my.toml", Everything)
	problems, ok := errors.AsType[*Error](err)
	if !ok || len(problems.Problems) != len(want) {
		t.Fatalf("got:\n%v", err)
	}
	for key, remedy := range want {
		if !regexp.MustCompile(`(?m)^my\.toml: ` + regexp.QuoteMeta(key) + `: .*` + regexp.QuoteMeta(remedy)).MatchString(err.Error()) {
			t.Errorf("no line for %s with %q in:\n%v", key, remedy, err)
		}
	}
}

func TestMistakesAreExplained(t *testing.T) {
	for _, c := range [][3]string{
		{`"data"`, `"C:\Users\eeb"`, "data_dir: a backslash"},
		{`"Dortmund"`, `„Dortmund“`, "city: has typographic quotes"},
		{` "Dortmund"`, "\u00a0'Dortmund'", "city: has a no-break space"},
		{`"44227"`, `01067`, "postal_code: cannot be read: put the value in quotes"},
		{`# username = "eeb"`, `password = geheim`, "password: cannot be read"},
		{`poll = "60s"`, `poll = 60`, "kim.poll: must be a time with its unit"},
		{`poll = "60s"`, "poll = '1s'\npoll = '2s'", "remove one of the two"},
		{"[[practice]]", "[practice]", "double brackets"},
		{`"test"`, `"production"`, "belongs to the test network"},
		{"smtp://127.0.0.1:8025", "smtp://127.0.0.1:2525", "the proxy's own listener"},
		{"http://127.0.0.1", "http://eeb:geheim@127.0.0.1", "must not hold a user name"},
		{`-test"]`, `-test#mail:465#M1"]`, "before the first #"},
		{"# [[kim.logins]]", "[[kim.logins]]\nuser = 'praxis'\npassword = 'geheim'", "kim.logins[1].user: must be the user name"},
		{"# [[kim.logins]]", "[[kim.logins]]\nuser = 'a@b.test#host'", "kim.logins[1].password_file: is missing"},
		{"# [[kim.logins]]", strings.Repeat("[[kim.logins]]\nuser = 'a@b.test#host'\npassword = 'geheim'\n", 2), "kim.logins[2].user: names the same mailbox"},
		{"# pop3_original = \"127.0.0.1:1111", "pop3_original = \"127.0.0.1:1110", "listen.pop3_original: is the same as listen.pop3"},
		{`# handover_folder = "eeb"`, `handover_folder = "./data"`, "handover_folder: is data_dir"},
		{"# [practice.gdt]", "[practice.gdt]\nown_name = 'EEB'", "gdt.folder: is missing"},
		{"# [practice.gdt]", "[practice.gdt]\nfolder = 'gdt'\nown_name = '../x'", "gdt.own_name: must be one to four"},
		{"# [practice.gdt]", "[practice.gdt]\nfolder = 'gdt'\nown_name = 'prax'", "would read its own files"},
	} {
		_, err := Parse(example(t, c[0], c[1]), "my.toml", Everything)
		if err == nil || !strings.Contains(err.Error(), c[2]) || strings.Contains(err.Error(), "geheim") {
			t.Errorf("%s: got %v, want %q", c[1], err, c[2])
		}
	}
}

func TestSecretsFromFileAndEnvironment(t *testing.T) {
	dir := t.TempDir()
	const password = ` ge#heim\ü `
	write(t, filepath.Join(dir, "secret"), "\ufeff"+password+"\r\n")
	t.Setenv("EEB_TEST_PASSWORD", password)
	for _, line := range []string{"password = '" + password + "'", `password_file = "secret"`, `password_env = "EEB_TEST_PASSWORD"`} {
		text := example(t, `# username = "eeb"`, "username = 'eeb'\n"+line, "# [[kim.logins]]", "[[kim.logins]]\nuser = 'a@b.test'\n"+line)
		c, err := Parse(text, filepath.Join(dir, "config.toml"), Everything)
		if err != nil || c.Konnektor.Password != password || c.KIM.Logins[0].Password != password {
			t.Errorf("%s: %v", line, err)
		}
	}
}

func FuzzParse(f *testing.F) {
	f.Add(example(f))
	f.Add("practice = [1]\nkim = 2\n[requests.aliases]\na.b = 3\n[listen]\nsmtp = [[]]\n=")
	f.Add("practice = [1]\nkim = 2\n[requests.aliases]\na.b = 3\n[listen]\nsmtp = [[]]")
	f.Fuzz(func(t *testing.T, text string) {
		c, err := Parse(text, "my.toml", Settings)
		if _, explained := errors.AsType[*Error](err); !explained && (c == nil || len(c.Practices) == 0) {
			t.Fatalf("got %+v, %v", c, err)
		}
	})
}
