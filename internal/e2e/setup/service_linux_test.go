package setup_test

import (
	"net"
	"os"
	"strings"
	"testing"

	"eeb-proxy/internal/e2e"
	"eeb-proxy/internal/e2e/testenv"
	"eeb-proxy/internal/sandbox"
)

// systemctl stands in for systemd, and runs the real proxy in the current folder.
const systemctl = `#!/bin/sh
case $1 in
show)
	echo LoadState=loaded
	echo "ExecStart={ path=$PROXY ; argv[]=eeb-proxy serve --config $PWD/config.toml ; pid=0 }"
	if [ -e pid ]; then echo ActiveState=active; else echo ActiveState=inactive; fi
	if [ -e enabled ]; then echo UnitFileState=enabled; fi ;;
enable) touch enabled ;;
start)
	: >log
	("$PROXY" serve & echo $! >pid; wait; rm pid) >>log 2>&1 &
	until grep -q msg=ready log; do sleep 0.05; done ;;
stop)
	if [ -e pid ]; then kill "$(cat pid)"; fi
	while [ -e pid ]; do sleep 0.05; done ;;
esac
`

func TestServiceOnLinux(t *testing.T) {
	t.Parallel()
	if os.Geteuid() != 0 {
		t.Skip("only root may manage the service")
	}
	env, network, f := testenv.Program(t, "env"), e2e.Sandbox(t, sandbox.Options{TLS: true}), newFolder(t)
	if err := os.WriteFile(f.path("systemctl"), []byte(systemctl), 0o700); err != nil {
		t.Fatal(err)
	}
	service := func(code int, args ...string) string {
		t.Helper()
		result := e2e.Run(t, f.dir, "", env, append([]string{"PATH=" + f.dir + ":" + os.Getenv("PATH"), "PROXY=" + e2e.Binary, e2e.Binary, "service"}, args...)...)
		if result.Code != code {
			t.Errorf("%v: %+v", args, result)
		}
		return result.Stdout + result.Stderr
	}
	defer service(0, "stop")

	expect(t, service(1, "status"), "the service is stopped", "does not start with this machine")
	f.write("config.toml", "an older one")
	expect(t, service(1, "setup", "--unattended"), "is kept as it is", "was not started")
	flags := deviceFlags(t, network, "--phone", "0231 1", "--unattended", "--overwrite")
	expect(t, service(0, append([]string{"setup"}, flags...)...), "The service runs, and starts with this machine.")
	expect(t, service(0, "status", "--lang", "de"), "Der Dienst läuft", f.path("config.toml"))

	other := must(net.Listen("tcp", "127.0.0.1:0"))
	defer other.Close()
	go func() {
		for conn, err := other.Accept(); err == nil; conn, err = other.Accept() {
			conn.Close()
		}
	}()
	good, pid, smtp := f.read("config.toml"), f.read("pid"), f.config().Listen.SMTP
	for want, typo := range map[string][2]string{
		"strickt":                    {"strict", "strickt"},
		"listen.smtp: something":     {smtp, other.Addr().String()},
		"the service does not use /": {`"data"`, `"date"`},
	} {
		f.write("config.toml", strings.Replace(good, typo[0], typo[1], 1))
		expect(t, service(1, "restart"), want, "goes on with its old settings")
	}
	f.write("config.toml", good)
	f.write("copy.toml", good)
	expect(t, service(1, "restart", "--config", "copy.toml"), "not copy.toml")
	if f.read("pid") != pid {
		t.Error("a refused restart has touched the proxy")
	}
	if service(0, "restart"); f.read("pid") == pid {
		t.Error("the proxy was not restarted")
	}
}
