Attribute VB_Name = "HydroRibbon"
' The ribbon's buttons. The build adds a macro and a callback for each at the end.
'
' Any workbook can call any procedure here, even a private one, with arguments of its own choice.
' So no text goes into the Python command as it came.
Option Explicit
Option Private Module

Private Const DIALOG_TITLE As String = "xlhydro"

Private Sub Press(ByVal button As String, ByVal needsBook As Boolean, ByVal fileDialog As String, _
        Optional ByVal inBackground As Boolean = False, Optional ByVal menuItem As String = "")
    If button Like "*[!a-z]*" Then Exit Sub
    If Not PythonIsThere() Then
        MsgBox "xlhydro cannot find its Python. Close Excel and run the installer again.", _
            vbExclamation, DIALOG_TITLE
        Exit Sub
    End If
    If needsBook And ActiveWorkbook Is Nothing Then
        MsgBox "Open a workbook first. If one is open in Protected View, click Enable Editing.", _
            vbExclamation, DIALOG_TITLE
        Exit Sub
    End If

    Dim chosen As Variant
    chosen = ChosenFile(fileDialog)
    If VarType(chosen) = vbBoolean Then Exit Sub

    ' Python finds Excel through a workbook's window.
    If ActiveWorkbook Is Nothing Then Workbooks.Add
    #If Mac Then
        ' Here Excel never waits for Python.
        inBackground = False
    #End If
    RunAndRestore button, CStr(chosen) & menuItem, needsBook, inBackground
End Sub

' The file's path, "" if the button needs none, or False if the planner cancels.
Private Function ChosenFile(ByVal fileDialog As String) As Variant
    ChosenFile = ""
    ' Excel for Mac takes no file filters.
    #If Mac Then
        If fileDialog = "open" Then ChosenFile = Application.GetOpenFilename()
        If fileDialog = "save" Then ChosenFile = Application.GetSaveAsFilename("River.xlsx")
    #Else
        If fileDialog = "open" Then ChosenFile = Application.GetOpenFilename( _
            "Series,*.csv;*.txt;*.tsv;*.rdb;*.xlsx,All files,*.*")
        If fileDialog = "save" Then ChosenFile = Application.GetSaveAsFilename( _
            "River.xlsx", "Excel workbook,*.xlsx")
    #End If
End Function

' Python restores Excel's settings itself. This does it again, in case Python was killed.
Private Sub RunAndRestore(ByVal button As String, ByVal chosen As String, ByVal needsBook As Boolean, _
        ByVal inBackground As Boolean)
    Dim screenWas As Boolean, eventsWere As Boolean, calculationWas As Long
    Dim script As String, failure As String
    screenWas = Application.ScreenUpdating
    eventsWere = Application.EnableEvents
    calculationWas = Application.Calculation

    On Error GoTo Failed
    ' Esc cannot stop Python, and would only offer the debugger and skip the restoring. Excel resets this.
    Application.EnableCancelKey = xlDisabled
    script = "from xlhydro.addin.buttons import press; press('"
    If inBackground Then script = "from xlhydro.addin.launch import launch; launch('"
    script = script & button & "', '" & AsHex(ActiveWorkbook.Name) & "', '" & AsHex(chosen) & "')"
    If button = "cancel" Or button = "help" Then
        ' These change no setting, and a study that is running has the status bar.
        xlwings.RunPython script
        Exit Sub
    End If
    Application.StatusBar = "xlhydro: starting"
    If needsBook Then CalculateInputs ActiveWorkbook
    #If Mac Then
        ' Here Python has only just started when this returns, and it ends by calling CleanUp.
        xlwings.RunPython script
        Exit Sub
    #Else
        ' In the background it returns once the cells are read, and the study goes on.
        If xlwings.RunPython(script) = 0 And inBackground Then Exit Sub
    #End If
Restore:
    On Error Resume Next
    ForgetWorkbooks
    Application.Interactive = True
    Application.Calculation = calculationWas
    Application.EnableEvents = eventsWere
    Application.ScreenUpdating = screenWas
    Application.StatusBar = False
    If failure <> "" Then MsgBox "xlhydro could not start: " & failure & vbNewLine & vbNewLine _
        & "Run ""xlhydro doctor"" in a terminal to find the cause.", vbExclamation, DIALOG_TITLE
    Exit Sub
Failed:
    failure = Err.Description
    Resume Restore
End Sub

' Four hexadecimal digits a character, which mean nothing to cmd.exe, AppleScript, a shell or Python.
Private Function AsHex(ByVal plain As String) As String
    Dim position As Long, digits As String
    For position = 1 To Len(plain)
        digits = digits & Right$("000" & Hex$(AscW(Mid$(plain, position, 1)) And &HFFFF&), 4)
    Next position
    AsHex = digits
End Function

' Without a configured interpreter xlwings would run any "python" in the current folder.
Public Function PythonIsThere() As Boolean
    #If Mac Then
        ' Excel's sandbox hides the file itself.
        PythonIsThere = xlwings.GetConfig("INTERPRETER_MAC") <> ""
    #Else
        PythonIsThere = xlwings.FileExists(xlwings.GetConfig("INTERPRETER_WIN"))
    #End If
End Function

' For Python, which has no box of its own to ask in. Cancel gives "".
Public Function AskForText(ByVal question As String) As String
    AskForText = InputBox(question, DIALOG_TITLE)
End Function

#If Mac Then
' Python runs this when it ends.
Private Sub CleanUp()
    xlwings.CleanUp
    RenewNote
End Sub
#End If
