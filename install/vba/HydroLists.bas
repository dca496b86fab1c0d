Attribute VB_Name = "HydroLists"
' Each call from Python is slow, and a plan has a defined name for each of its series. These do in one call
' what would take hundreds, and set names in English whatever Excel's language is.
'
' A list is one text: a line for each sheet or name, in parts, and last the word "end".
Option Explicit
Option Private Module

Public Function ListSheets(ByVal bookName As String) As String
    Dim entry As Object, listed As String
    If TypeName(Application.Caller) = "Range" Then Exit Function
    ' An error must not open VBA's own dialog.
    On Error GoTo Refused
    For Each entry In Workbooks.Item(bookName).Worksheets
        listed = listed & entry.Name & Chr$(31)
        If entry.ProtectContents Then listed = listed & "protected "
        If entry.FilterMode Then listed = listed & "filtered "
        ' It is Null where only some of the cells have one.
        If IsNull(entry.UsedRange.HasFormula) Then
            listed = listed & "formulas "
        ElseIf entry.UsedRange.HasFormula Then
            listed = listed & "formulas "
        End If
        If entry.ListObjects.Count + entry.PivotTables.Count > 0 Then listed = listed & "table"
        listed = listed & Chr$(30)
    Next entry
    ListSheets = listed & "end"
Refused:
End Function

Public Function ListNames(ByVal bookName As String) As String
    Dim entry As Object, listed As String
    If TypeName(Application.Caller) = "Range" Then Exit Function
    ' An error must not open VBA's own dialog.
    On Error GoTo Refused
    For Each entry In Workbooks.Item(bookName).Names
        ' Excel keeps hidden names of its own for newer functions.
        If InStr(entry.Name, "_xl") <> 1 Then
            listed = listed & entry.Name & Chr$(31) & entry.Comment & Chr$(31) & entry.RefersTo & Chr$(30)
        End If
    Next entry
    ListNames = listed & "end"
Refused:
End Function

' A name with no formula is deleted. Gives the list of those that Excel refused.
Public Function SetNames(ByVal bookName As String, ByVal listed As String) As String
    Dim lines() As String, parts() As String, position As Long, refused As String
    ' Events are off only while Python writes, so neither a cell nor a shape can get further.
    If Application.EnableEvents Then Exit Function
    lines = Split(listed, Chr$(30))
    If lines(UBound(lines)) <> "end" Then Exit Function
    For position = 0 To UBound(lines) - 1
        parts = Split(lines(position), Chr$(31))
        If Not IsSet(Workbooks.Item(bookName), parts(0), parts(1), parts(2)) Then
            refused = refused & lines(position) & Chr$(30)
        End If
    Next position
    SetNames = refused & "end"
End Function

Private Function IsSet(ByVal book As Workbook, ByVal called As String, ByVal remark As String, _
        ByVal formula As String) As Boolean
    Dim entry As Object
    On Error GoTo Refused
    If formula = "" Then
        book.Names.Item(called).Delete
    Else
        ' Of a sheet's own names only the mark comes here, and that is hidden.
        Set entry = book.Names.Add(called, formula, InStr(called, "!") = 0)
        If entry.Comment <> remark Then entry.Comment = remark
    End If
    IsSet = True
Refused:
End Function

' Whole sheets of cells. Each line has a tab, "from" or "to", and another workbook with a tab of its own.
Public Function CopyCells(ByVal bookName As String, ByVal listed As String) As String
    Dim lines() As String, parts() As String, position As Long, own As Object, other As Object
    If Application.EnableEvents Then Exit Function
    lines = Split(listed, Chr$(30))
    If lines(UBound(lines)) <> "end" Then Exit Function
    On Error GoTo Refused
    For position = 0 To UBound(lines) - 1
        parts = Split(lines(position), Chr$(31))
        Set own = Workbooks.Item(bookName).Worksheets.Item(parts(0)).Cells
        Set other = Workbooks.Item(parts(2)).Worksheets.Item(parts(3)).Cells
        If parts(1) = "from" Then other.Copy own Else own.Copy other
    Next position
    CopyCells = "end"
Refused:
End Function
