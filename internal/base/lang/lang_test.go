package lang

import (
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"strings"
	"testing"
)

func TestTextsAndErrorsFollowTheLanguage(t *testing.T) {
	inner := Errorf("must be de or en")
	wrapped := Errorf("%s: %w", T("must be de or en"), fmt.Errorf("100%% %w", errors.Join(io.EOF, inner, inner)))
	text := Of(fmt.Errorf("outer: %w!", wrapped))
	if want := "outer: muss de oder en sein: 100% EOF\nmuss de oder en sein\nmuss de oder en sein!"; text.In(German) != want {
		t.Errorf("German is %q, want %q", text.In(German), want)
	}
	if want := "outer: must be de or en: 100% EOF\nmust be de or en\nmust be de or en!"; text.In(English) != want {
		t.Errorf("English is %q, want %q", text.In(English), want)
	}
	if !errors.Is(wrapped, inner) || !errors.Is(wrapped, io.EOF) {
		t.Error("the causes are lost")
	}
}

func TestRecordsStayEnglish(t *testing.T) {
	Choose(German)
	defer Choose(English)
	text := T("must be de or en")
	encoded, err := json.Marshal(text)
	got := fmt.Sprintf("%s|%v|%v|%v|%s", encoded, err, text, Errorf("%s", text), text.Local())
	if want := `"must be de or en"|<nil>|must be de or en|must be de or en|muss de oder en sein`; got != want {
		t.Errorf("got %s, want %s", got, want)
	}
}

func TestPreferred(t *testing.T) {
	for settings, want := range map[string]Language{
		"":                                         English,
		"LANG=de_DE.UTF-8":                         German,
		"LANG=de_CH@euro LC_MESSAGES=fr_CH":        English,
		"LANG=en_US LC_MESSAGES=en_US LC_ALL=de":   German,
		"LANG=de_DE LANGUAGE=de LC_ALL=C":          English,
		"LANG=en_US LANGUAGE=fr:de_AT:en":          German,
		"LANG=de_DE LANGUAGE=fr":                   German,
		"LANG=dev":                                 English,
		"LC_ALL=C EEB_PROXY_LANG=Deutsch":          German,
		"display=de-DE":                            German,
		"display=de-DE LANG=de EEB_PROXY_LANG=en":  English,
		"display=de-DE EEB_PROXY_LANG=klingonisch": German,
	} {
		env := map[string]string{}
		for setting := range strings.FieldsSeq(settings) {
			name, value, _ := strings.Cut(setting, "=")
			env[name] = value
		}
		if got := preferred(func(name string) string { return env[name] }, env["display"]); got != want {
			t.Errorf("%q gives %s, want %s", settings, got, want)
		}
	}
}
