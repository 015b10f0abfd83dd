/* Wine has no firewall. This netsh keeps one rule, as the command lines that made it, in C:\firewall. */
#include <stdio.h>
#include <string.h>
#include <windows.h>

int main(int count, char **args) {
	const char *path = "C:\\firewall", *verb = count > 3 ? args[3] : "";
	if (strcmp(verb, "delete") == 0)
		return remove(path) != 0;
	if (strcmp(verb, "add") != 0 && GetFileAttributesA(path) == INVALID_FILE_ATTRIBUTES)
		return 1;
	FILE *rule = fopen(path, "ab");
	return !rule || fprintf(rule, "%s\n", GetCommandLineA()) < 0 || fclose(rule);
}
