package konnektor

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"io"
	"net/http"
	"time"

	"eeb-proxy/internal/base/tlsconf"
)

// maxResponseSize has room for the largest document a Konnektor signs, 25 MiB, in base64.
const maxResponseSize = 40 << 20

// An exchange is one HTTP call: a POST if it has a SOAP action, else a GET.
type exchange struct {
	operation, url, action string
	body                   []byte
}

// do runs the exchange under the timeout and has read interpret the answer.
func (c *Client) do(ctx context.Context, e exchange, read func(status int, body []byte) error) error {
	start := time.Now()
	status, body, err := c.roundTrip(ctx, e)
	if err == nil {
		err = read(status, body)
	}
	// A device that no longer understands us may have been updated.
	if err != nil && ctx.Err() == nil && (!isAnyFault(err) || CauseOf(err) == CauseRejected) {
		c.forget()
	}
	if err != nil && !isAnyFault(err) {
		err = fmt.Errorf("konnektor: %s: %w", e.operation, err)
	}
	if c.config.OnCall != nil {
		c.config.OnCall(e.operation, time.Since(start), err)
	}
	return err
}

func (c *Client) roundTrip(ctx context.Context, e exchange) (status int, body []byte, err error) {
	timeout := c.config.Timeout
	if e.operation == opVerifyPin {
		timeout = max(timeout, pinTimeout)
	}
	ctx, cancel := context.WithTimeout(ctx, timeout)
	defer cancel()
	request, err := c.newRequest(ctx, e)
	if err != nil {
		return 0, nil, err
	}
	response, err := c.transport.RoundTrip(request)
	if err != nil {
		return 0, nil, connectionError(err)
	}
	defer response.Body.Close()
	c.clock.noteHeader(response.Header)
	body, err = io.ReadAll(io.LimitReader(response.Body, maxResponseSize+1))
	if err != nil {
		return 0, nil, connectionError(err)
	}
	if len(body) > maxResponseSize {
		return 0, nil, fmt.Errorf("the response is larger than %d MiB", maxResponseSize>>20)
	}
	return response.StatusCode, body, nil
}

func (c *Client) newRequest(ctx context.Context, e exchange) (*http.Request, error) {
	method := http.MethodGet
	if e.action != "" {
		method = http.MethodPost
	}
	request, err := http.NewRequestWithContext(ctx, method, e.url, bytes.NewReader(e.body))
	if err != nil {
		return nil, err
	}
	if e.action != "" {
		request.Header.Set("Content-Type", "text/xml; charset=utf-8")
		request.Header["SOAPAction"] = []string{`"` + e.action + `"`}
	}
	if e.action != "" && e.operation != opVerifyPin {
		// Not sent, but lets net/http repeat a call on a kept connection that the device has closed.
		// Repeating is harmless: a job number signs only once. Only a prompt for the PIN would come twice.
		request.Header["Idempotency-Key"] = nil
	}
	if c.config.Username != "" {
		request.SetBasicAuth(c.config.Username, c.config.Password)
	}
	return request, nil
}

func connectionError(err error) error {
	err = tlsconf.Explain(err)
	if _, ok := errors.AsType[*tlsconf.HandshakeError](err); ok {
		return &causedError{CauseTLS, err}
	}
	return &causedError{CauseUnreachable, err}
}

// statusError describes an answer that is neither a success nor a SOAP fault.
func statusError(status int) error {
	cause, advice := CauseUnknown, "check that the URL is the Konnektor's"
	switch status {
	case http.StatusUnauthorized, http.StatusForbidden:
		cause, advice = CauseAccess, "check user name and password, or the client certificate"
	case http.StatusTooManyRequests, http.StatusInternalServerError, http.StatusServiceUnavailable:
		cause, advice = CauseBusy, "the device is overloaded or starting"
	case http.StatusBadGateway, http.StatusGatewayTimeout:
		cause, advice = CauseUnreachable, "the gateway cannot reach the device"
	case http.StatusMovedPermanently, http.StatusFound, http.StatusSeeOther, http.StatusTemporaryRedirect, http.StatusPermanentRedirect:
		advice = "redirects are not followed; configure the final URL, usually with https"
	}
	return &causedError{cause, fmt.Errorf("HTTP %d %s: %s", status, http.StatusText(status), advice)}
}
