package rawmail

import (
	"bufio"
	"bytes"
	"errors"
	"fmt"
	"io"
	"strings"
	"testing"
)

func TestFields(t *testing.T) {
	const mail = "no colon\r\nSUBJECT : =?iso-8859-15?q?Gr=FC=DFe?=\r\n\tund =?x-unknown?q?mehr?=\nTo: a\r\nto: b\r\n\r\nTo: body"
	header, err := ReadHeader(bufio.NewReaderSize(strings.NewReader(mail), 16))
	if err != nil {
		t.Fatal(err)
	}
	if got := header.Get("Subject").Text(); got != "Grüße\tund mehr" {
		t.Errorf("subject = %q", got)
	}
	if got := header.All("To"); len(got) != 2 || got[1].Value() != "b" {
		t.Errorf("To = %q", got)
	}
	if got := header.Get("Cc").Value(); got != "" {
		t.Errorf("absent field = %q", got)
	}
}

func TestOversizedHeaderIsRefusedEarly(t *testing.T) {
	header, err := ReadHeader(bufio.NewReader(strings.NewReader(strings.Repeat("x", 3*MaxHeaderSize))))
	if !errors.Is(err, ErrHeaderTooLarge) || len(header.Bytes()) > MaxHeaderSize+4096 {
		t.Errorf("read %d bytes, %v", len(header.Bytes()), err)
	}
}

func FuzzReadHeaderLosesNothing(f *testing.F) {
	for _, seed := range []string{"", "\n", " x\r\n", "A: b\r\n c\r\n\r\nbody", "A: 1234567890123\r\n\r\n", "A: b"} {
		f.Add([]byte(seed))
	}
	f.Fuzz(func(t *testing.T, mail []byte) {
		r := bufio.NewReaderSize(bytes.NewReader(mail), 16)
		header, _ := ReadHeader(r)
		body, _ := io.ReadAll(r)
		if got := append(header.Bytes(), body...); !bytes.Equal(got, mail) {
			t.Fatalf("got %q", got)
		}
	})
}

func TestTextReadsWhatClientsRead(t *testing.T) {
	for _, value := range []string{
		"ist gültig", "ist g\xfcltig", "ist =?UTF-8?B?Z8O8bHRpZw==?=", "ist =?utf-8?b?Z8O8bHRpZw?=", "=?utf-8*de?Q?ist g=c3=bcltig?=",
		"=?utf-8?q?ist_g=C3?=\r\n =?utf-8?q?=BCltig?=", "=?us-ascii?q?ist_?= =?latin1?q?g=FCltig?=", "ist g=?utf-8?q?=FC?=ltig",
		"=?UTF-7?Q?ist_g+APw-ltig?=", "=?utf-8?B?aQ==c3QgZ8O8bHRpZw==?=", "=?utf-8?B?a=XN0IGfDvGx0aWc=?=",
	} {
		if got := Field("Subject: " + value).Text(); got != "ist gültig" {
			t.Errorf("%q reads %q", value, got)
		}
	}
}

func TestMessageID(t *testing.T) {
	for value, want := range map[string]string{"<a@b> <c@d>": "a@b", "a@b": "a@b", "(x) <1@[10.0.0.1]>": "1@[10.0.0.1]", "": "", "<a b>": ""} {
		if got := Field("In-Reply-To: " + value).MessageID(); got != want {
			t.Errorf("%q gives %q", value, got)
		}
	}
}

func FuzzSplit(f *testing.F) {
	for _, seed := range []string{"A: 1\r\n\t2\r\nno colon\nB:\r\n\r\nbody", " A: 1\n 2", "\n", "A: 1\r\n\r"} {
		f.Add([]byte(seed))
	}
	var got Header
	f.Fuzz(func(t *testing.T, mail []byte) {
		got.Split(mail)
		if want := HeaderOf(mail); len(mail) <= MaxHeaderSize && fmt.Sprintf("%q", got) != fmt.Sprintf("%q", want) {
			t.Errorf("got %q, want %q", got, want)
		}
	})
}
