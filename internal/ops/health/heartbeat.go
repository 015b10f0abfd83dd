package health

import (
	"context"
	"errors"
	"fmt"
	"net/http"
	"net/url"
	"time"
)

const heartbeatTimeout = 10 * time.Second

// Beat calls heartbeat.url unless a check fails, and returns the pause until the next time.
// Warnings do not keep it from calling: some last for months.
func (m *Monitor) Beat(ctx context.Context) (pause time.Duration, err error) {
	settings := m.exam.config.Heartbeat
	if report := m.ForMetrics(ctx); report.Waiting || report.Worst() >= Failed {
		return min(settings.Interval, time.Minute), nil
	}
	if err := call(ctx, settings.URL); err != nil {
		return min(settings.Interval, time.Minute), err
	}
	return settings.Interval, nil
}

// call sends an empty GET, and follows no redirect. Its error leaves out the URL, whose path is usually a secret.
func call(ctx context.Context, target string) error {
	request, err := http.NewRequestWithContext(ctx, http.MethodGet, target, nil)
	if err != nil {
		return errors.New("heartbeat.url is no URL")
	}
	request.Close = true
	request.Header.Set("User-Agent", "eeb-proxy")
	client := http.Client{Timeout: heartbeatTimeout, CheckRedirect: func(*http.Request, []*http.Request) error { return http.ErrUseLastResponse }}
	response, err := client.Do(request)
	if err != nil {
		if withURL, ok := errors.AsType[*url.Error](err); ok {
			return withURL.Err
		}
		return err
	}
	defer response.Body.Close()
	if response.StatusCode >= http.StatusMultipleChoices {
		return fmt.Errorf("the answer has status %d", response.StatusCode)
	}
	return nil
}
