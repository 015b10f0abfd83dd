package testenv

import (
	"os"
	"os/user"
	"path/filepath"
	"strings"
)

const dovecotConfig = `
protocols = imap pop3
listen = 127.0.0.1
base_dir = DIR/run
state_dir = DIR/state
log_path = /dev/stderr
default_login_user = OWNER
default_internal_user = OWNER
default_internal_group = GROUP

ssl = yes
ssl_cert = <DIR/cert.pem
ssl_key = <DIR/key.pem
disable_plaintext_auth = no

# Cut a KIM user name down to its address: with every hash sign turned into an
# at sign, the address is the first two fields.
auth_username_chars =
auth_username_translation = "#@"
auth_username_format = %Ln@%L{domain_first}
auth_mechanisms = plain login
auth_failure_delay = 0
passdb {
  driver = static
  args = password=PASSWORD nodelay=y
}
userdb {
  driver = static
  args = uid=OWNER gid=GROUP home=DIR/mail/%u
}

first_valid_uid = 1
first_valid_gid = 0
mail_location = maildir:~
mail_fsync = never
mail_max_userip_connections = 1000

service anvil {
  chroot =
  unix_listener anvil-auth-penalty {
    mode = 0
  }
}
service imap-login {
  chroot =
  service_count = 0
  inet_listener imap {
    port = PORT_IMAP
  }
  inet_listener imaps {
    port = TLS_IMAP
  }
}
service pop3-login {
  chroot =
  service_count = 0
  inet_listener pop3 {
    port = PORT_POP3
  }
  inet_listener pop3s {
    port = TLS_POP3
  }
}
`

// writeConfig writes Dovecot's configuration and returns its path.
func (d *DovecotServer) writeConfig() (string, error) {
	group, err := user.LookupGroupId(d.owner.Gid)
	if err != nil {
		return "", err
	}
	port := func(addr string) string { return addr[strings.LastIndexByte(addr, ':')+1:] }
	config := strings.NewReplacer(
		"DIR", d.dir, "OWNER", d.owner.Username, "GROUP", group.Name, "PASSWORD", DovecotPassword,
		"PORT_IMAP", port(d.IMAP), "TLS_IMAP", port(d.IMAPS),
		"PORT_POP3", port(d.POP3), "TLS_POP3", port(d.POP3S),
	).Replace(dovecotConfig) + strings.Join(d.settings, "\n") + "\n"
	path := filepath.Join(d.dir, "dovecot.conf")
	return path, os.WriteFile(path, []byte(config), 0o600)
}
