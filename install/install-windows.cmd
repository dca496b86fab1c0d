@echo off
rem Double-click to install or upgrade xlhydro for this user. Needs no admin rights.
rem To install a wheel or a git URL in place of this checkout, give it as the argument.
setlocal DisableDelayedExpansion

tasklist /fi "IMAGENAME eq EXCEL.EXE" /fi "USERNAME eq %USERNAME%" 2>nul | find /i "EXCEL.EXE" >nul
if not errorlevel 1 (
    echo Close Excel, and run this again.
    goto failed
)

rem A Python from the Microsoft Store writes into a folder of its own, where Excel cannot see it.
set "SUITS=import sys; sys.exit(sys.version_info < (3, 11) or sys.maxsize < 2**32 or 'WindowsApps' in sys.base_prefix)"
set "PYTHON=py -3"
%PYTHON% -I -c "%SUITS%" <nul >nul 2>nul
if "%errorlevel%"=="0" goto found
set "PYTHON=python"
%PYTHON% -I -c "%SUITS%" <nul >nul 2>nul
if "%errorlevel%"=="0" goto found

echo No Python 3.11 or later was found. Fetching one for xlhydro alone, with uv from astral.sh.
set "UV_UNMANAGED_INSTALL=%LOCALAPPDATA%\xlhydro\uv"
set "UV_PYTHON_INSTALL_DIR=%LOCALAPPDATA%\xlhydro\uv\python"
if not exist "%UV_UNMANAGED_INSTALL%\uv.exe" powershell -NoProfile -ExecutionPolicy Bypass -Command "irm https://astral.sh/uv/install.ps1 | iex"
if not exist "%UV_UNMANAGED_INSTALL%\uv.exe" (
    echo That did not work. Install Python from python.org, and run this again.
    goto failed
)
"%UV_UNMANAGED_INSTALL%\uv.exe" run --no-project --no-config --managed-python --python 3.12 "%~dp0bootstrap.py" %1
goto finished

:found
%PYTHON% -I "%~dp0bootstrap.py" %1

:finished
rem A crash gives a negative status, which "if errorlevel 1" takes for success.
if not "%errorlevel%"=="0" goto failed
pause
exit /b 0

:failed
pause
exit /b 1
