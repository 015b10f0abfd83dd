package workplace

import (
	"bytes"
	"encoding/json"
	"fmt"
	"unicode/utf16"

	"eeb-proxy/internal/store"
)

// policies makes Thunderbird trust the proxy.
func (d *Desk) policies() ([]byte, error) {
	var file struct {
		Policies struct {
			Certificates struct {
				Install               []string `json:",omitempty"`
				ImportEnterpriseRoots bool     `json:",omitempty"`
			}
		} `json:"policies"`
	}
	if certificates := &file.Policies.Certificates; d.Anchor != nil {
		certificates.Install = []string{anchorFile}
	} else {
		// Whoever has issued the certificate is known to the system, if to anybody.
		certificates.ImportEnterpriseRoots = d.Fetching.Security != PlainText
	}
	text, err := json.MarshalIndent(file, "", "  ")
	return append(text, '\n'), err
}

// account is what the AutoConfig script is told.
type account struct {
	Name      string `json:"name"`
	Address   string `json:"address"`
	Host      string `json:"host"`
	Templates string `json:"templates"`
	Incoming  server `json:"incoming"`
	Outgoing  server `json:"outgoing"`
}

type server struct {
	Type       string `json:"type"`
	Port       int    `json:"port"`
	SocketType int    `json:"socketType"`
	User       string `json:"user"`
}

var socketTypes = map[Security]int{PlainText: 0, StartTLS: 2, ImplicitTLS: 3}

func serverOf(s Service) server { return server{s.Protocol, s.Port, socketTypes[s.Security], s.User} }

// autoConfig fills the account into the script. It is written in ASCII, so that its encoding cannot matter.
func (d *Desk) autoConfig(script []byte) ([]byte, error) {
	text, err := json.MarshalIndent(account{d.Practice, d.Address, d.Server, store.TemplatesName, serverOf(d.Fetching), serverOf(d.Sending)}, "", "  ")
	var ascii []byte
	for _, unit := range utf16.Encode([]rune(string(text))) {
		if unit < 0x80 {
			ascii = append(ascii, byte(unit))
		} else {
			ascii = fmt.Appendf(ascii, `\u%04x`, unit)
		}
	}
	return bytes.Replace(script, []byte("ACCOUNT"), ascii, 1), err
}
