@echo off
rem Richtet Thunderbird an diesem Arbeitsplatz auf den eEB-Proxy ein. Als Administrator starten.
rem   thunderbird.cmd [/entfernen] [/still] ["Ordner von Thunderbird"]
setlocal
set "PAKET=%~dp0"
set "ZIEL="
set "ENTFERNEN="
set "STILL="

:argumente
if "%~1"=="" goto suchen
if /i "%~1"=="/entfernen" set "ENTFERNEN=1" & goto weiter
if /i "%~1"=="/still" set "STILL=1" & goto weiter
set "ZIEL=%~1"
:weiter
shift
goto argumente

:suchen
if not defined ZIEL if exist "%ProgramW6432%\Mozilla Thunderbird\thunderbird.exe" set "ZIEL=%ProgramW6432%\Mozilla Thunderbird"
if not defined ZIEL if exist "%ProgramFiles(x86)%\Mozilla Thunderbird\thunderbird.exe" set "ZIEL=%ProgramFiles(x86)%\Mozilla Thunderbird"
if not defined ZIEL set "ZIEL=%ProgramFiles%\Mozilla Thunderbird"
if not exist "%ZIEL%\thunderbird.exe" goto kein_thunderbird
set "REGELN=%ZIEL%\distribution\policies.json"
set "ZERTIFIKAT=%ZIEL%\distribution\Certificates\eeb-proxy-ca.crt"
set "LADER=%ZIEL%\defaults\pref\eeb-proxy-autoconfig.js"

rem Eine policies.json, die nicht aus dem Paket stammt, wird weder ersetzt noch entfernt.
set "FREMD="
if not exist "%REGELN%" goto geprueft
for %%F in ("%PAKET%policies.json") do set "LAENGE=%%~zF"
for %%F in ("%REGELN%") do if not "%%~zF"=="%LAENGE%" set "FREMD=1"
find "Certificates" "%REGELN%" >nul
if errorlevel 1 set "FREMD=1"
:geprueft
if defined ENTFERNEN goto entfernen

if not defined FREMD goto autoconfig
if not exist "%PAKET%eeb-proxy-ca.crt" goto autoconfig
find "eeb-proxy-ca.crt" "%REGELN%" >nul
if errorlevel 1 goto fremde_regeln

:autoconfig
set "ANDERER="
if not exist "%ZIEL%\defaults\pref" mkdir "%ZIEL%\defaults\pref"
if not exist "%ZIEL%\defaults\pref" goto keine_rechte
pushd "%ZIEL%\defaults\pref"
for %%F in (*.js) do call :pruefen "%%F"
popd
if defined ANDERER goto fremde_autoconfig

if not exist "%ZIEL%\distribution\Certificates" mkdir "%ZIEL%\distribution\Certificates"
copy /y "%PAKET%eeb-proxy.cfg" "%ZIEL%\eeb-proxy.cfg" >nul
if errorlevel 1 goto keine_rechte
if exist "%PAKET%eeb-proxy-ca.crt" copy /y "%PAKET%eeb-proxy-ca.crt" "%ZERTIFIKAT%" >nul
if errorlevel 1 goto keine_rechte
if not defined FREMD copy /y "%PAKET%policies.json" "%REGELN%" >nul
if errorlevel 1 goto keine_rechte
copy /y "%PAKET%eeb-proxy-autoconfig.js" "%LADER%" >nul
if errorlevel 1 goto keine_rechte
echo Fertig. Starten Sie Thunderbird neu und geben Sie das KIM-Passwort ein.
goto gelungen

:entfernen
rem Der Lader geht zuerst: Ohne die Datei, die er nennt, startet Thunderbird nicht.
if exist "%LADER%" del "%LADER%"
if exist "%LADER%" goto keine_rechte
if exist "%ZIEL%\eeb-proxy.cfg" del "%ZIEL%\eeb-proxy.cfg"
if exist "%ZERTIFIKAT%" del "%ZERTIFIKAT%"
if not defined FREMD if exist "%REGELN%" del "%REGELN%"
if defined FREMD echo "%REGELN%" stammt nicht aus diesem Paket und bleibt.
echo Entfernt. Konto und Zertifikat bleiben in jedem Thunderbird-Profil, bis Sie sie dort in den Einstellungen entfernen.
goto gelungen

:kein_thunderbird
echo In "%ZIEL%" ist kein Thunderbird. Installieren Sie es, oder nennen Sie seinen Ordner: thunderbird.cmd "D:\Thunderbird"
goto misslungen

:fremde_regeln
echo Es gibt schon eine eigene "%REGELN%". Erweitern Sie diese um den Abschnitt Certificates aus der policies.json des Pakets, und starten Sie dieses Skript noch einmal.
goto misslungen

:fremde_autoconfig
echo Thunderbird liest schon eine andere AutoConfig-Datei, siehe defaults\pref\%ANDERER%, und kann nur eine lesen. Richten Sie das Konto nach Arbeitsplatz.html von Hand ein.
goto misslungen

:keine_rechte
echo Die Dateien in "%ZIEL%" lassen sich nicht schreiben. Starten Sie das Skript als Administrator, aus dem ganzen Paket heraus.

:misslungen
if not defined STILL pause
exit /b 1

:gelungen
if not defined STILL pause
exit /b 0

:pruefen
if /i "%~1"=="eeb-proxy-autoconfig.js" goto :eof
find "general.config.filename" "%~1" >nul
if not errorlevel 1 set "ANDERER=%~1"
goto :eof
