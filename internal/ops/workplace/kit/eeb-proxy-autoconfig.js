// eeb-proxy: makes Thunderbird read eeb-proxy.cfg. This file belongs in defaults/pref.
pref("general.config.filename", "eeb-proxy.cfg");
pref("general.config.obscure_value", 0);
