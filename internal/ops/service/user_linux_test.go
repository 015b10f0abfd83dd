package service

import (
	"errors"
	"io/fs"
	"os"
	"testing"
)

func TestAsUserLacksRootsRights(t *testing.T) {
	if os.Geteuid() != 0 {
		t.Skip("only root can change its rights")
	}
	file := writeConfig(t, t.TempDir())
	read := func() error {
		_, err := os.ReadFile(file)
		return err
	}
	if during, after := AsUser("nobody", read), read(); !errors.Is(during, fs.ErrPermission) || after != nil {
		t.Errorf("got %v, and afterwards %v", during, after)
	}
}
