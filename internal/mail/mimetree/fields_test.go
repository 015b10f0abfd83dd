package mimetree

import (
	"fmt"
	"strings"
	"testing"
)

var paramCases = map[string]string{
	`Text/Plain (comment) ; Charset = "utf\-8" ; b=c (comment);`: `text/plain [{Charset utf-8} {b c}]`,
	`attachment; filename=Befund (1).pdf; flag; =x; open="a;b`:   `attachment [{filename Befund (1).pdf} {open a;b}]`,
	`a; n*1=" b"; x=y; N*0*=utf-8''%C3%A4; m*0=a; m*1=b; k*=''c`: `a [{x y} {k* ''c} {m ab} {n* utf-8''%C3%A4%20b}]`,
	`a; n*0="100%"; n*1*=%20`:                                    `a [{n* ''100%25%20}]`,
}

func TestParseParams(t *testing.T) {
	for value, want := range paramCases {
		if token, params := ParseParams(value); fmt.Sprint(token, " ", params) != want {
			t.Errorf("%s:\n got %s %v\nwant %s", value, token, params, want)
		}
	}
}

var addressCases = map[string]string{
	`"Muster, Erika" <e@x>, Dr. Max (Arzt) Muster <m.m@x>`: "[{0 Muster, Erika e x } {0 Dr. Max Muster m.m x }]",
	`a@x (Anna (privat)),, "b c" @ x . y; d@x`:             "[{0 Anna (privat) a x } {0  b c x.y } {0  d x }]",
	`Team: a@x, <@r, @s:b@x>; c@x, Offen:`:                 "[{1 Team   } {0  a x } {0  b x @r,@s} {2    } {0  c x } {1 Offen   } {2    }]",
	`a@x <a@x>, root, Nur Name, <>, <b@x`:                  "[{0 a@x a x } {0  root  } {0 Nur Name   } {0  b x }]",
}

func TestParseAddresses(t *testing.T) {
	for value, want := range addressCases {
		if got := fmt.Sprint(ParseAddresses(value)); got != want {
			t.Errorf("%s:\n got %s\nwant %s", value, got, want)
		}
	}
	if got := ParseAddresses(strings.Repeat("a@x,", 2*maxAddresses)); len(got) != maxAddresses {
		t.Errorf("got %d addresses", len(got))
	}
}

func FuzzFields(f *testing.F) {
	for _, cases := range []map[string]string{paramCases, addressCases} {
		for value := range cases {
			f.Add(value)
		}
	}
	f.Fuzz(func(t *testing.T, value string) {
		if _, params := ParseParams(value); len(params) > maxParams {
			t.Errorf("%d parameters", len(params))
		}
		inGroup := false
		for _, a := range ParseAddresses(value) {
			if a.Kind == Mailbox {
				continue
			}
			if inGroup = !inGroup; inGroup != (a.Kind == GroupStart) {
				t.Fatal("groups do not pair up")
			}
		}
		if inGroup {
			t.Error("a group stays open")
		}
	})
}
