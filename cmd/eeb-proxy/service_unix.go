//go:build !windows

package main

import "github.com/spf13/cobra"

func addInstallerCommands(*cobra.Command) {}

func inSetupWindow(_ bool, run func() error) error { return run() }
