package store

import (
	"strings"
	"testing"
	"testing/iotest"
)

func TestInboxSizeIsWhatPOP3Serves(t *testing.T) {
	for mail, want := range map[string]int64{"": 0, "\r\n": 2, "a\r\n": 3, "a": 3, "a\n": 4, "a\r": 4, "\n": 3, "a\r\nb": 6} {
		a := freshAccount(t)
		appendText(must(a.Folder(InboxName)), mail, "")
		succeed(t, a.Deliver(Delivery{Source: Source{ID: "1"}, Message: iotest.OneByteReader(strings.NewReader(mail))}))
		if inbox := must(a.Inbox()); inbox[0].Size != want || inbox[1].Size != want {
			t.Errorf("%q: got %+v, want size %d", mail, inbox, want)
		}
	}
}
