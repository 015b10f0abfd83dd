package policy

import "testing"

func TestUserNameFields(t *testing.T) {
	const full UserName = "p@x#in.x:995#M#C#W#U#K"
	for _, c := range [][2]UserName{
		{UserName(" p@x # * #M").Trimmed(), "p@x#*#M"},
		{full.WithServer("*"), "p@x#*#M#C#W#U#K"},
		{full.WithServer(""), "p@x"},
		{UserName("p@x").WithServer("in.x:995"), "p@x#in.x:995"},
		{full.WithContext([3]string{"1", "2", "3"}), "p@x#in.x:995#1#2#3#U#K"},
		{UserName("p@x").WithContext([3]string{"1", "2", "3"}), "p@x#*#1#2#3"},
		{full.Shortest(), "p@x#in.x:995#M#C#W"},
		{full.ForSMTP(), "p@x#in.x:995#M#C#W#K"},
		{full.ForSMTP().ForPOP3(), "p@x#in.x:995#M#C#W#*#K"},
		{full.Shortest().ForSMTP().ForPOP3(), full.Shortest()},
	} {
		if c[0] != c[1] {
			t.Errorf("got %s, want %s", c[0], c[1])
		}
	}
	if full.Server() != "in.x:995" || UserName("p@x").Server() != "" || UserName("p@x#*#M").Context() != [3]string{"M"} {
		t.Error("a field is misread")
	}
}

func TestTwinsDifferOnlyByTheStar(t *testing.T) {
	for pair, want := range map[[2]string]bool{
		{"p@x#*", "P@x#in.x:995#M"}: true, {"p@x#*", "p@x#*#M"}: false, {"p@x#*", "p@x"}: false,
		{"p@x#*", "q@x#in.x:995"}: false, {"p@x#in.x:110", "p@x#in.x:995"}: false,
	} {
		a, b := ParseLogin(pair[0]), ParseLogin(pair[1])
		if a.MayBeTwinOf(b) != want || b.MayBeTwinOf(a) != want {
			t.Errorf("%q: want %v", pair, want)
		}
	}
}
