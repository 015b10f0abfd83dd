package doctor

import (
	"context"
	"errors"
	"net"

	"eeb-proxy/internal/base/lang"
	"eeb-proxy/internal/ops/config"
	"eeb-proxy/internal/ops/health"
)

// CheckPorts finds the listeners that a running proxy could not open after a restart.
func CheckPorts(ctx context.Context, listen config.Listen) error {
	listeners := listen.All()
	var foreign, taken error
	proxyAnswers := false
	for _, l := range listeners {
		host, _, _ := net.SplitHostPort(l.Addr)
		if err := health.TryBind(net.JoinHostPort(host, "0")); err != nil {
			foreign = errors.Join(foreign, lang.Errorf("listen.%s: %s is no address of this machine", l.Name(), host))
		} else if health.TryBind(l.Addr) != nil {
			answers, isProxy := health.ProbePort(ctx, l)
			if proxyAnswers = proxyAnswers || isProxy; answers && !isProxy {
				taken = errors.Join(taken, lang.Errorf("listen.%s: something else answers at %s: choose another port", l.Name(), l.Addr))
			}
		}
	}
	if !proxyAnswers { // A proxy that hangs looks like something else, and is in most need of its restart.
		return foreign
	}
	return errors.Join(foreign, taken)
}
