package pdfscan

import (
	"bytes"
	"compress/zlib"
	"errors"
	"slices"
	"strings"
	"testing"
)

const limit = 1 << 16

func packed(content string) string {
	var b bytes.Buffer
	w := zlib.NewWriter(&b)
	_, _ = w.Write([]byte(content + strings.Repeat(" ", 200))) // The blanks make it worth compressing.
	_ = w.Close()
	return b.String()
}

func stream(dictionary, data string) string {
	return "1 0 obj <<" + dictionary + ">>\nstream\r\n" + data + "\nendstream endobj\n"
}

func TestStreams(t *testing.T) {
	for body, want := range map[string]error{
		stream("/Filter/FlateDecode", packed("(Bericht) Tj")):                           nil,
		stream("/Type/ObjStm", packed("<<>>")) + stream("/Type/XRef/Predictor 12", "x"): nil,
		"<</Names<</EmbeddedFiles<</Names[]>>>>>>":                                      nil,
		"<</EF<</F 2 0 R>>>>":                          ErrAttachment,
		"<</#45F 2 0 R>>":                              ErrAttachment,
		stream("/Type/EmbeddedFile", "x"):              ErrAttachment,
		stream("/Type/ObjStm", packed("/EF 2 0 R")):    ErrAttachment,
		stream("", packed(packed("/EF 2 0 R"))):        ErrAttachment,
		"trailer <</Encrypt 2 0 R>>":                   ErrOpaque,
		stream("/Type/ObjStm/DecodeParms 2 0 R", "x"):  ErrOpaque,
		stream("/Type/ObjStm/Filter/A85", "x"):         ErrOpaque,
		stream("/Filter/LZWDecode", "x"):               ErrOpaque,
		stream("/Type/ObjStm/Predictor 12", "x"):       ErrOpaque,
		stream("", packed(strings.Repeat("x", limit))): ErrTooLarge,
	} {
		if _, err := Streams([]byte("%PDF-1.7\n"+body), limit); !errors.Is(err, want) {
			t.Errorf("%.80q: got %v, want %v", body, err, want)
		}
	}
	if _, err := Streams([]byte("PK %PDF-1.7"), limit); !errors.Is(err, ErrNoPDF) {
		t.Errorf("got %v", err)
	}
}

func FuzzStreams(f *testing.F) {
	f.Add(stream("/Type/ObjStm", packed(packed("<<>>"))))
	f.Fuzz(func(t *testing.T, body string) {
		if streams, _ := Streams([]byte("%PDF-1.7\n"+body), limit); len(slices.Concat(streams...)) > limit {
			t.Error("more than the limit was unpacked")
		}
	})
}
