package submit

import (
	"bufio"
	"io"
	"net"
	"strings"
	"testing"
)

func TestAnEchoedLoginStaysOutOfTheError(t *testing.T) {
	listener, err := net.Listen("tcp", "127.0.0.1:0")
	if err != nil {
		t.Fatal(err)
	}
	defer listener.Close()
	go func() {
		conn, err := listener.Accept()
		if err != nil {
			return
		}
		defer conn.Close()
		_, _ = io.WriteString(conn, "220 hello\r\n250 ok\r\n")
		commands := bufio.NewReader(conn)
		_, _ = commands.ReadString('\n')
		_, _ = io.Copy(conn, commands)
	}()
	client, err := Endpoint{URL: "smtp://" + listener.Addr().String()}.Dial(t.Context())
	if err != nil {
		t.Fatal(err)
	}
	defer client.Close()
	if err := client.Login("user", "secret"); err == nil || strings.Contains(err.Error(), "AUTH") {
		t.Errorf("got %v", err)
	}
}
