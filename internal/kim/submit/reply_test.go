package submit

import (
	"bufio"
	"strings"
	"testing"
)

func FuzzParseReply(f *testing.F) {
	for _, seed := range []string{"250\r\n", "250 \r\n", "250-a\r\n250\n", "550-5.1.1 a\r\n550 5.1.1 b\r\n", "250-a\r\n251 b\r\n", "2500\r\n", "250 \xff\r\n", "+OK\r\n"} {
		f.Add(seed)
	}
	f.Fuzz(func(t *testing.T, wire string) {
		reply, err := parseReply(bufio.NewReader(strings.NewReader(wire)))
		if err == nil && (reply.Code < 200 || reply.Code > 599 || strings.Count(reply.Message, "\n") >= strings.Count(wire, "\n")) {
			t.Errorf("%q gave %+v", wire, reply)
		}
	})
}

func TestWhatIsNoReply(t *testing.T) {
	for _, wire := range []string{"250", "250-a\r\n", "250-a\r\n550 b\r\n", "2500\r\n", "25\r\n", "+OK\r\n"} {
		if reply, err := parseReply(bufio.NewReader(strings.NewReader(wire))); err == nil {
			t.Errorf("%q gave %+v", wire, reply)
		}
	}
}
