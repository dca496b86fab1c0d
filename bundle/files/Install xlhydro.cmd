@echo off
setlocal DisableDelayedExpansion
if not exist "%~dp0program\python.exe" goto packed
"%~dp0program\python.exe" -B -m xlhydro.addin.bundled install
set "STATUS=%errorlevel%"
pause
exit /b %STATUS%

:packed
echo Unpack the whole zip file first: right-click it and choose Extract All. Then run this from there.
pause
exit /b 1
